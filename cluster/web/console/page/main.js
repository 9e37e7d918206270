// The files of this folder are served as one script, in the order that app.py gives. This one starts it.

const refreshStatus = poll(
  () => ({ op: "status" }),
  (next) => {
    showStatus(next);
    const named = location.hash.slice(1).replaceAll("%2F", "/");
    if (chosen.class === null && classesByShard().some(({ name }) => name === named)) chooseClass(named);
    showClasses();
  },
  showOutage,
);

function refreshAll() {
  for (const refresh of [refreshStatus, refreshMarket, refreshTape, refreshIncidents, refreshLimits]) refresh();
}

document.addEventListener("visibilitychange", refreshAll);
refreshAll();
