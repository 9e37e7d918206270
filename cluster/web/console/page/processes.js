// The header, the notices and the processes. A rate is the difference between two statuses.

const NAMES_SHOWN = 12;
const NOTICE_MS = 60_000;
let status = null;
let statusAt = 0;
const noticesSeen = new Map();

const nameOf = (process) => `${process.role} ${process[process.role] ?? ""}`.trim();

function showStatus(next) {
  const [before, seconds] = [status, (performance.now() - statusAt) / 1000];
  [status, statusAt] = [next, performance.now()];
  const rate = (now, then) => (now == null || then == null || now < then ? null : (now - then) / seconds);
  const totals = { router: rate(next.sequence, before?.sequence), marketdata: rate(next.trades, before?.trades) };
  const isWell = next.processes.every((process) => process.answering) && !next.refuses_orders && !next.problem;
  document.body.classList.remove("stale");
  put($("health"), isWell ? "Healthy" : "Not healthy", `pill ${isWell ? "good" : "bad"}`);
  showFigures({
    [`Exchange time (${next.clock})`]: next.time?.slice(0, 19).replace("T", " ") ?? "not set",
    Sequence: count(next.sequence),
    "Commands / s": count(totals.router),
    "Trades / s": count(totals.marketdata),
    Series: count(next.series),
    Logins: count(next.logins),
  });
  showNotices(next, before === null);
  fillTable("processes", next.processes, (process) => {
    const was = before?.processes.find((each) => each.pid === process.pid);
    const cpu = rate(process.cpu_seconds, was?.cpu_seconds);
    const names = process.sessions ?? process.classes;
    const more = names.length > NAMES_SHOWN ? ` and ${count(names.length - NAMES_SHOWN)} more` : "";
    return [
      { text: nameOf(process) + (process.host ? ` on ${process.host}` : "") + (process.answering ? "" : ": not answering"), style: process.answering ? "" : "bad" },
      { text: process.pid, style: "right dim" },
      process.pinned ? `CPU ${process.cpus.join(",")}` : { text: "floats", style: "dim" },
      { style: "meter", share: cpu ?? 0 },
      { text: cpu === null ? "" : `${count(100 * cpu)}%`, style: "right" },
      { text: process.memory_bytes ? `${count(process.memory_bytes / 1e6)} MB` : "", style: "right" },
      { text: count(totals[process.role] ?? rate(process.commands, was?.commands)), style: "right" },
      { text: count(process.lag), style: "right" },
      { text: count(process.restarts), style: process.restarts ? "right warn" : "right" },
      { text: names.slice(0, NAMES_SHOWN).join(" ") + more + (process.drained ? " (drained)" : ""), style: "prose dim" },
    ];
  });
}

function showFigures(figures) {
  Object.entries(figures).forEach(([name, value], place) => {
    const pair = $("figures").children[place] ?? $("figures").appendChild(element("div", {}, element("dt"), element("dd")));
    put(pair.firstChild, name);
    put(pair.lastChild, value || "-");
  });
}

// An alarm or an alert is shown for a minute from when it first comes; `admin status` keeps the rest.
function showNotices({ alarms, alerts, silent_feeds: silent, refuses_orders: refuses }, areOld) {
  const lines = silent.length ? [`The away quotes of ${silent.join(" ")} are silent${refuses ? ", so new orders are refused" : ""}.`] : [];
  for (const line of [...alarms, ...alerts].map(({ time, text }) => `${timeOfDay(time).slice(0, 8)} ${text}`)) {
    if (!noticesSeen.has(line)) noticesSeen.set(line, areOld ? -Infinity : performance.now());
    if (performance.now() - noticesSeen.get(line) < NOTICE_MS) lines.push(line);
  }
  setNotices(lines.slice(-3), "warn");
}

function setNotices(lines, className) {
  if ($("notices").textContent !== lines.join("")) {
    $("notices").replaceChildren(...lines.map((line) => element("p", { className }, line)));
  }
}

function showOutage(error) {
  document.body.classList.add("stale");
  put($("health"), "No answer", "pill bad");
  setNotices([error.message], "bad");
}
