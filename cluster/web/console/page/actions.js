// Every change is first described in a sentence, and is sent only when the operator confirms it.

// A field is {label, options | checked | placeholder, value, required}. `describe` and `act` get the values by name.
function openDialog({ title, verb, fields = {}, describe = () => "", act }) {
  const inputs = Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, inputFor(name, field)]));
  const values = () => Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.type === "checkbox" ? input.checked : input.value]));
  const form = $("confirm").firstElementChild;
  put($("confirm-title"), title);
  put($("confirm-go"), verb);
  $("confirm-fields").replaceChildren(...Object.entries(inputs).map(([name, input]) => element("label", {}, fields[name].label, input)));
  form.oninput = form.onchange = () => {
    put($("confirm-text"), describe(values()));
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    $("confirm-go").disabled = true;
    try {
      const said = await act(values());
      $("confirm").close();
      if (said) openDialog({ title: said, verb: "Close", act: () => {} });
    } catch (error) {
      put($("confirm-error"), error.message);
    }
    $("confirm-go").disabled = false;
  };
  form.oninput();
  put($("confirm-error"), "");
  $("confirm-cancel").hidden = verb === "Close";
  $("confirm").showModal();
}

function inputFor(name, { label, options, ...properties }) {
  if (options) return element("select", { name, ...properties }, ...options.map(([value, text]) => element("option", { value }, text ?? value)));
  return element("input", { name, autocomplete: "off", type: "checked" in properties ? "checkbox" : "text", ...properties });
}

function confirmChange({ fields, command, describeResult = () => {}, ...rest }) {
  const by = { label: "Your name", placeholder: "for the journal", value: sessionStorage.getItem("by") ?? "", maxLength: 100 };
  const act = async (values) => {
    sessionStorage.setItem("by", values.by);
    const result = await ask({ ...command(values), by: values.by || null });
    for (const refresh of [refreshStatus, refreshMarket, refreshLimits]) refresh();
    return describeResult(result);
  };
  openDialog({ ...rest, fields: { ...fields, by }, act });
}

// As on the command line: tiers and counts are JSON, and an amount or a percentage is text.
function valueOf(text) {
  try {
    return /^([[{]|[1-9]\d*$)/.test(text.trim()) ? JSON.parse(text) : text.trim();
  } catch {
    throw new Error('That is not JSON. Tiers look like [["5.00","0.10"],[null,"4%"]]');
  }
}

async function firmFields() {
  const { firms } = await ask({ op: "members" });
  return {
    firm: { label: "Firm", required: true, options: [["", "Choose one"], ...firms.map(({ firm }) => [firm])] },
    where: { label: "In", options: [["", "every class"], ...(chosen.class ? [[chosen.class]] : [])] },
  };
}

const BUTTONS = {
  halt: (name) =>
    confirmChange({
      title: `Halt ${name}?`,
      verb: "Halt",
      describe: () => `Nothing in ${name} will trade. Its orders and quotes queue until it is resumed.`,
      command: () => ({ op: "halt", class: name }),
    }),
  resume: (name) =>
    confirmChange({
      title: `Resume ${name}?`,
      verb: "Resume",
      describe: () => `Each series of ${name} will open again, with the orders that have queued.`,
      command: () => ({ op: "resume", class: name }),
    }),
  move(name) {
    const from = classesByShard().find((each) => each.name === name).shard;
    const others = status.processes.filter(({ role, shard, drained }) => role === "shard" && shard !== from && !drained);
    confirmChange({
      title: `Move ${name}?`,
      verb: "Move",
      fields: { shard: { label: "To shard", required: true, options: others.map(({ shard }) => [shard]) } },
      describe: ({ shard }) => (shard ? `${name} will pause briefly, and go from shard ${from} to shard ${shard}.` : "There is no other shard."),
      command: ({ shard }) => ({ op: "move", class: name, shard: Number(shard) }),
    });
  },
  "change-limit": (name, now = limits) =>
    confirmChange({
      title: `Change a limit of ${name}?`,
      verb: "Change",
      fields: {
        key: { label: "Limit", options: Object.keys(now).map((key) => [key]) },
        value: { label: "New value", required: true, placeholder: '0.25, 5%, or [["5.00","0.10"],[null,"4%"]]' },
        effective: { label: "From", placeholder: "now, or a New York date or time" },
      },
      describe: ({ key, value, effective }) =>
        `${key} is ${amountOf(now[key])}.${value && ` It will be ${value}, ${effective.trim() ? `from ${effective}` : "at once"}.`}`,
      command: ({ key, value, effective }) => ({ op: "set_limits", class: name, limits: { [key]: valueOf(value) }, effective: effective.trim() || null }),
    }),
  pull: async () =>
    confirmChange({
      title: "Pull a firm's orders?",
      verb: "Pull them",
      fields: { ...(await firmFields()), lockout: { label: "Lock it out", checked: false } },
      describe: ({ firm, where, lockout }) =>
        firm && `Every order and quote of ${firm} in ${where || "every class"} will be cancelled${lockout ? ", and new ones rejected until it is reset" : ""}.`,
      command: ({ firm, where, lockout }) => ({ op: "mass_cancel", firm, class: where || null, lockout }),
      describeResult: ({ cancelled }) => `${count(cancelled)} cancelled`,
    }),
  reset: async () =>
    confirmChange({
      title: "Reset a firm?",
      verb: "Reset",
      fields: await firmFields(),
      describe: ({ firm, where }) => firm && `Any trip or lockout of ${firm} in ${where || "every class"} will be lifted.`,
      command: ({ firm, where }) => ({ op: "risk_reset", firm, class: where || null }),
      describeResult: (result) => result && `Still in force: ${result.still_in_force.map(({ text }) => text).join("; ")}`,
    }),
  explain: () =>
    openDialog({
      title: "Explain an order or a quote",
      verb: "Explain",
      fields: { port: { label: "Port", required: true }, id: { label: "Id", required: true } },
      act: ({ port, id }) => void setTimeout(showExplanation, 0, port, id),
    }),
};

for (const [id, open] of Object.entries(BUTTONS)) {
  $(id).addEventListener("click", () => Promise.resolve(open(chosen.class)).catch(showOutage));
}
$("confirm-cancel").addEventListener("click", () => $("confirm").close());
