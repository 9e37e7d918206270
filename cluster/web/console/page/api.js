// Sends admin operations to the console's server, which passes them to the admin socket.

const TOKEN = new URLSearchParams(location.search).get("token");
const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 3000;

async function ask(command) {
  let response;
  try {
    const headers = { Authorization: `Bearer ${TOKEN}` };
    response = await fetch("api", { method: "POST", headers, body: JSON.stringify(command) });
  } catch {
    throw new Error("The exchange does not answer. If it has started again, `strikebook admin status` gives the new address.");
  }
  const reply = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(reply.error);
  return reply.result;
}

// Polls, and does so less often when answers are slow, so that watching cannot crowd out trading.
// The function that it returns asks at once, and makes any answer that is on its way obsolete.
function poll(command, show, showError = () => {}) {
  let latest = 0;
  let timer;
  async function run() {
    clearTimeout(timer);
    const [turn, started, wanted] = [++latest, performance.now(), document.hidden ? null : command()];
    const [result, error] = wanted ? await ask(wanted).then((result) => [result], (error) => [null, error]) : [];
    if (turn !== latest) return;
    timer = setTimeout(run, Math.min(Math.max(SHORTEST_PAUSE_MS, 10 * (performance.now() - started)), LONGEST_PAUSE_MS));
    if (wanted) error ? showError(error) : show(result);
  }
  return run;
}
