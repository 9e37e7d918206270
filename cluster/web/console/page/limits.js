// The chosen class's limits, with the time from which each holds and the changes that are announced.

let limits = null;

function amountOf(value) {
  if (Array.isArray(value)) {
    return value.map(([upTo, amount]) => `${amountOf(amount)}\u00a0(${upTo === null ? "above" : `\u2264${upTo}`})`).join(" ");
  }
  if (typeof value !== "object") return String(value);
  return [`${value.percent}%`, value.min && `at least ${value.min}`, value.max && `at most ${value.max}`].filter(Boolean).join(", ");
}

function showLimits([group]) {
  limits = group?.limits ?? null;
  $("change-limit").hidden = limits === null;
  const when = (time) => time.slice(0, 19).replace("T", " ");
  const earliest = Object.values(group?.since ?? {}).map((time) => time ?? "").sort()[0];
  const announced = (group?.announced ?? []).flatMap(({ effective, limits }) =>
    Object.entries(limits).map(([key, value]) => [key, { text: `${amountOf(value)}\nannounced for ${when(effective)}`, style: "warn" }]),
  );
  const inForce = Object.entries(limits ?? {}).map(([key, value]) => {
    const since = group.since[key];
    return [key, amountOf(value) + (since && since !== earliest ? `\nsince ${when(since)}` : "")];
  });
  fillTable("limits", [...announced, ...inForce], (cells) => cells);
}

const refreshLimits = poll(() => chosen.class && { op: "limits", class: chosen.class }, showLimits);
