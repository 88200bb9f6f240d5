// The sheets: their tabs and filters, and the line that explains the selected cell.

import { byId, element, toast } from "./dom.js";
import { get, recordedRun } from "./server.js";
import { isOpen, page, selectedCells, selection, show } from "./table.js";

const query = { sheet: "products", search: "", line: "", only_short: false, with_empty: false, as_change: false, page: 0 };
const FLAGS = ["only_short", "with_empty", "as_change"];
const TYPING = { input: "Type to ask what if.", decision: "Type to make it a decision.", decided: "Delete frees it." };
const EMPTY = {
  changes: "Nothing is edited, decided or in conflict.",
  load: "Nothing here takes hours or scarce material. Add labor_hours or machine_hours to the case.",
  "inputs-periods": "None of these inputs is set. Tick “Empty inputs too” to set one.",
};
let shownView = "";
let shownJson = "";
let latest = Promise.resolve(false);

export function goTo(sheet, onlyShort) {
  Object.assign(query, { sheet, search: "", line: "", only_short: onlyShort, page: 0 });
  byId("search").value = "";
}

// Fetches and shows the sheet, unless the user is typing. Resolves to whether there is one.
export function refreshGrid(isHeld = () => false) {
  latest = latest.catch(() => false).then(async () => {
    const view = JSON.stringify({ ...query, as_change: false });
    const asked = JSON.stringify(query);
    const next = await get("grid", query);
    if (asked !== JSON.stringify(query)) return !byId("sheet").hidden; // the newer question is next
    if (next.problems) toast(next.problems, true);
    if (!next.rows) return false;
    const json = JSON.stringify(next);
    const isTouched = byId("grid").querySelector("[data-marks~=typed]");
    if ((json === shownJson && view === shownView && !isTouched && !byId("sheet").hidden) || isHeld()) return true;
    const isFiltered = query.search || query.only_short;
    const empty = isFiltered ? "No row fits the filter." : EMPTY[next.sheet] ?? "There is nothing to show.";
    byId("grid").dataset.empty = next.rows.length ? "" : empty;
    byId("sheet").hidden = false;
    showTools(next);
    await show(next, view === shownView, explain);
    [shownJson, shownView] = [json, view];
    byId("grid").dataset.sheet = next.sheet;
    return true;
  });
  return latest;
}

function showTools(next) {
  const focused = byId("tabs").contains(document.activeElement) && document.activeElement.id;
  const isInputs = next.sheet in next.inputs;
  const tab = (name, title, isCurrent) =>
    element("a", title, { id: `sheet-${name}`, href: `#plan/${name}`, ariaCurrent: isCurrent ? "page" : null });
  const tabs = Object.entries(next.sheets).map(([name, title]) => tab(name, title, name === next.sheet));
  tabs.push(tab(Object.keys(next.inputs)[1], "Inputs", isInputs), tab("changes", "Changes", next.sheet === "changes"));
  if (isInputs) {
    const tables = element("select", "", { id: "table", ariaLabel: "Table of inputs" });
    tables.append(...Object.entries(next.inputs).map(([name, title]) => new Option(title, name, false, name === next.sheet)));
    tables.onchange = () => (location.hash = `plan/${tables.value}`);
    tabs.splice(-1, 0, tables);
  }
  byId("tabs").replaceChildren(...tabs);
  if (focused) byId(focused)?.focus();
  byId("line").replaceChildren(
    new Option("All rows", ""),
    ...next.lines.map((line) => new Option(`Only ${line}`, line, false, line === next.line)),
  );
  for (const flag of FLAGS) byId(flag).checked = query[flag];
  byId("only_short").parentElement.hidden = isInputs || ["actions", "money", "changes"].includes(next.sheet);
  byId("short-label").textContent = next.sheet === "load" ? "Only what is full" : "Only shortages";
  byId("with_empty").parentElement.hidden = !isInputs;
  byId("as_change").parentElement.hidden = !next.has_base;
  byId("scale").hidden = byId("reset").hidden = Boolean(recordedRun());
  byId("pager").hidden = next.pages < 2;
  byId("place").textContent = `${next.page + 1} of ${next.pages}`;
  query.page = next.page;
}

function explain() {
  const chosen = selection();
  const row = chosen && page.rows[chosen.top];
  byId("about").replaceChildren();
  if (row && !row.is_title) {
    const column = chosen.left;
    const isDecided = row.marks[column]?.includes("decided");
    const typing = isOpen(row, column) ? TYPING[isDecided ? "decided" : row.edit] : "";
    byId("about").append(
      element("b", `${row.title}, ${column ? page.months[column - 1] : page.first.toLowerCase()}. `),
      element("span", `${row.notes[column] ?? ""} `, { className: "note" }),
      element("span", `${typing} ${row.hint}`, { className: "soft" }),
    );
  }
  const values = selectedCells().map(({ row, column }) => row.values[column]).filter((value) => value !== null);
  const sum = values.reduce((total, value) => total + value, 0);
  byId("sum").textContent = values.length > 1 ? `Sum ${sum.toLocaleString("en-US", { maximumFractionDigits: 2 })}` : "";
}

let changes = 0;
async function change(values) {
  Object.assign(query, { page: 0 }, values);
  const own = (changes += 1);
  byId("sheet").ariaBusy = true;
  await refreshGrid();
  if (own === changes) byId("sheet").ariaBusy = false;
}

let typing = null;
byId("search").oninput = ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => change({ search: target.value }), 150);
};
byId("line").onchange = ({ target }) => change({ line: target.value });
for (const flag of FLAGS) byId(flag).onchange = ({ target }) => change({ [flag]: target.checked, page: flag === "as_change" ? query.page : 0 });
byId("previous").onclick = () => change({ page: query.page - 1 });
byId("next").onclick = () => change({ page: query.page + 1 });
