// The classes, the option chain, the ladder and the tape.

const CLASSES_SHOWN = 2000;
const chosen = { class: null, expiry: null, series: null };
let ladderOf = null;

function classesByShard() {
  const shards = status.processes.filter((process) => process.role === "shard");
  return shards.flatMap(({ shard, classes }) => classes.map((name) => ({ name, shard })));
}

function showClasses() {
  const [all, wanted, halted] = [classesByShard(), $("class-filter").value.trim().toUpperCase(), new Set(status.halted)];
  const rank = ({ name }) => (name === wanted ? 0 : halted.has(name) ? 1 : 2);
  const found = all.filter(({ name }) => name.includes(wanted)).sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
  if (chosen.class === null && found.length) chooseClass(found[0].name);
  put($("class-count"), wanted ? `${count(found.length)} of ${count(all.length)}` : count(all.length));
  fillTable(
    "classes",
    found.slice(0, CLASSES_SHOWN),
    ({ name, shard }) => [name, halted.has(name) ? { text: "halted", style: "right bad" } : { text: `shard ${shard}`, style: "right dim" }],
    ({ name }) => name === chosen.class,
  );
  put($("chain-note"), all.length ? $("chain-note").textContent : "Nothing is listed. `strikebook admin list_chain FILE` lists a chain.");
  $("class-buttons").hidden = chosen.class === null;
  $("halt").hidden = halted.has(chosen.class);
  $("resume").hidden = !halted.has(chosen.class);
}

function chooseClass(name) {
  Object.assign(chosen, { class: name, expiry: null, series: null });
  put($("class-name"), name);
  history.replaceState(null, "", `#${encodeURIComponent(name)}`);
  for (const id of ["chain", "ladder", "tape", "limits"]) fillTable(id, []);
  for (const refresh of [refreshMarket, refreshTape, refreshLimits]) refresh();
}

function showMarket(market) {
  put($("chain-note"), market.series.length ? "" : "The class has no series.");
  put($("class-status"), market.status ?? "recovering", `pill ${{ trading: "good", halted: "bad" }[market.status] ?? "warn"}`);
  $("class-status").hidden = false;
  showExpiries(market);
  const strikes = pairByStrike(market.series);
  const isShares = market.series[0]?.right === null;
  put($("calls"), isShares ? "Shares" : "Calls");
  put($("puts"), isShares ? "" : "Puts");
  const hasRoots = new Set(market.series.map(({ root }) => root)).size > 1;
  const isFirstLook = chosen.series === null && strikes.length > 0;
  const atTheMoney = isFirstLook ? nearestTheMoney(strikes) : null;
  if (isFirstLook) chosen.series = (atTheMoney.call ?? atTheMoney.put).series;
  fillTable("chain", strikes, ({ strike, root, call, put }) => [
    ...quoteCells(call),
    { text: (hasRoots ? `${root} ` : "") + (strike ?? ""), style: "strike middle" },
    ...quoteCells(put),
  ]);
  showLadder(market.ladder, market.series.find(({ series }) => series === chosen.series));
  if (isFirstLook) {
    centre($("chain").tBodies[0].rows[strikes.indexOf(atTheMoney)]);
    refreshMarket();
  }
}

function showMarketError(error) {
  chosen.expiry = null; // it may have expired
  put($("chain-note"), error.message);
}

function showExpiries({ expiries, expiry }) {
  const select = $("expiry");
  if ([...select.options].map(({ value }) => value).join() !== expiries.join()) {
    select.replaceChildren(...expiries.map((each) => element("option", {}, each)));
  }
  select.hidden = !expiries.length;
  if (select.value !== expiry) select.value = expiry;
}

function pairByStrike(series) {
  const strikes = new Map();
  for (const each of series) {
    const key = `${each.root} ${each.strike}`;
    strikes.set(key, { ...strikes.get(key), root: each.root, strike: each.strike, [each.right ?? "call"]: each });
  }
  return [...strikes.values()];
}

function nearestTheMoney(strikes) {
  const gap = ({ call, put }) => (call?.nbo && put?.nbo ? Math.abs(call.nbo - put.nbo) : Infinity);
  return strikes.reduce((best, each) => (gap(each) < gap(best) ? each : best), strikes[Math.floor(strikes.length / 2)]);
}

// This exchange's quote is coloured where it is the national best.
function quoteCells(quotes) {
  const styles = quotes && { bid: quotes.bid === quotes.nbb ? "bid" : "dim", ask: quotes.ask === quotes.nbo ? "offer" : "dim" };
  return ["bid", "nbb", "nbo", "ask"].map((key) => ({
    text: quotes?.[key],
    qty: quotes?.[key] ? brief(quotes[`${key}_qty`]) : "",
    style: `${styles?.[key] ?? ""} ${quotes?.series === chosen.series ? "chosen" : ""}`,
  }));
}

const brief = (qty) => (qty < 1e4 ? String(qty) : qty < 1e6 ? `${Math.floor(qty / 1e3)}k` : `${Math.floor(qty / 1e6)}m`);

function showLadder(ladder, quotes) {
  put($("ladder-series"), ladder?.series ?? "");
  if (!ladder || !quotes) return fillTable("ladder", []);
  const [bids, asks] = [new Map(ladder.bids), new Map(ladder.asks)];
  const prices = [...new Set([...bids.keys(), ...asks.keys(), quotes.nbb, quotes.nbo].filter(Boolean))].sort((a, b) => b - a);
  const most = Math.max(...bids.values(), ...asks.values(), 1);
  fillTable("ladder", prices, (price) => [
    { text: count(bids.get(price)), style: "bid", share: (bids.get(price) ?? 0) / most },
    { text: price, style: "middle" },
    { text: count(asks.get(price)), style: "offer left", share: (asks.get(price) ?? 0) / most },
    { text: ["nbb", "nbo"].filter((key) => quotes[key] === price).map((key) => `${key.toUpperCase()} ${count(quotes[`${key}_qty`])}`).join(" "), style: "dim left" },
  ]);
  if (ladderOf !== (ladderOf = ladder.series)) centre($("ladder").tBodies[0].rows[prices.indexOf(quotes.nbo ?? quotes.nbb)]);
}

function showTape(trades) {
  fillTable("tape", trades, ({ time, series, qty, price, incoming }) => [
    { text: timeOfDay(time).slice(0, 8), style: "dim" },
    series,
    { text: count(qty), style: "right" },
    { text: price, style: `right ${{ buy: "bid", sell: "offer" }[incoming] ?? ""}` },
  ]);
}

const refreshMarket = poll(() => chosen.class && { op: "market", ...chosen }, showMarket, showMarketError);
const refreshTape = poll(() => ({ op: "trades", class: $("tape-all").checked ? null : chosen.class, last: 40 }), showTape);

onPick("classes", ({ name }) => {
  chooseClass(name);
  showClasses();
});
onPick("chain", ({ call, put }, column) => {
  chosen.series = ((column > 4 ? put : call) ?? call ?? put).series;
  refreshMarket();
});
$("expiry").addEventListener("change", () => {
  Object.assign(chosen, { expiry: $("expiry").value, series: null });
  refreshMarket();
});
$("class-filter").addEventListener("input", () => status && showClasses());
$("class-filter").addEventListener("keydown", (event) => event.key === "Enter" && $("classes").rows[0]?.click());
$("tape-all").addEventListener("change", refreshTape);
