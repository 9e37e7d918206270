// The protection and risk events, and the explanation that each opens.

let explanationsAsked = 0;

function showIncidents(incidents) {
  // A row must not change under the pointer that is about to choose it.
  const isHeld = $("incidents").tBodies[0].matches(":hover");
  put($("incidents-note"), isHeld ? "held while you point at them" : "choose one for its explanation");
  if (isHeld) return;
  fillTable("incidents", incidents, (each) => {
    const text = each.text ?? `${count(each.qty)} cancelled${each.series ? ` in ${each.series}` : ""}`;
    const whole = text + (each.count > 1 ? `, and ${count(each.count - 1)} more like it` : "");
    return [
      { text: timeOfDay(each.time), style: "dim" },
      each.class,
      each.port,
      each.id,
      { text: each.reason, style: each.event === "rejected" ? "bad" : "warn" },
      { text: whole, title: whole, style: "prose" },
    ];
  });
}

async function showExplanation(port, id, at) {
  const turn = ++explanationsAsked;
  put($("explanation-title"), `${id} from port ${port}`);
  $("explanation-body").replaceChildren(element("p", { className: "note" }, "Replaying the journal..."));
  $("explanation").showModal();
  const parts = await ask({ op: "explain", port, id, at }).then(
    ({ lives }) => lives.flatMap(({ outcome, steps }) => [element("h3", {}, outcome), element("ol", {}, ...steps.map(stepOf))]),
    (error) => [element("p", { className: "bad" }, error.message)],
  );
  if (turn === explanationsAsked) $("explanation-body").replaceChildren(...parts);
}

function stepOf({ time, sequence, text, details }, place, steps) {
  const isNew = steps[place - 1]?.sequence !== sequence;
  const lines = details.map((line) => element("li", { className: line.endsWith("FAILS.") ? "bad" : "" }, line));
  return element(
    "li",
    {},
    element("time", {}, isNew ? `${timeOfDay(time)}\n#${count(sequence)}` : ""),
    element("div", {}, text, ...(lines.length ? [element("ul", {}, ...lines)] : [])),
  );
}

const refreshIncidents = poll(() => ({ op: "incidents", last: 100 }), showIncidents);

onPick("incidents", ({ port, id, sequence }) => showExplanation(port, id, sequence));
$("explanation-close").addEventListener("click", () => $("explanation").close());
