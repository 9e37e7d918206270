// Every value reaches the page through textContent, so nothing that a member sends can become markup.

const $ = (id) => document.getElementById(id);
const count = (number) => (number == null ? "" : Math.round(number).toLocaleString("en-US"));
const timeOfDay = (time) => (time ?? "").slice(11);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function put(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  if (node.className !== className) node.className = className;
}

// Rows and cells are kept and changed in place, which keeps the focus, the selection and the scroll position.
// A cell is its text, or {text, style, qty, share, title}.
function fillTable(id, items, cellsOf, isChosen = () => false) {
  const body = $(id).tBodies[0];
  while (body.rows.length > items.length) body.lastChild.remove();
  items.forEach((item, place) => {
    const row = body.rows[place] ?? body.insertRow();
    if ($(id).classList.contains("pick") && row.tabIndex < 0) row.tabIndex = 0;
    row.item = item;
    row.classList.toggle("chosen", isChosen(item));
    cellsOf(item).forEach((given, column) => {
      const cell = row.cells[column] ?? row.insertCell();
      const { text = "", style = "", qty, share, title = "" } = typeof given === "object" ? given : { text: given };
      put(cell, String(text ?? ""), style);
      if (cell.title !== title) cell.title = title;
      if (qty !== undefined && cell.dataset.qty !== qty) cell.dataset.qty = qty;
      if (share !== undefined) cell.style.setProperty("--share", `${Math.round(100 * Math.min(share, 1))}%`);
    });
  });
}

function onPick(id, act) {
  const pick = (event) => {
    const row = event.target.closest("tbody tr");
    if (row) act(row.item, event.target.cellIndex);
  };
  $(id).addEventListener("click", pick);
  $(id).addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      event.preventDefault();
      pick(event);
    }
  });
}

function centre(row) {
  const pane = row?.closest(".scroll");
  if (pane) pane.scrollTop = row.offsetTop - pane.clientHeight / 2;
}
