// Typing, pasting, copying and scaling in the grid. The server reads every number.

import { ask, byId, element, toast } from "./dom.js";
import { act } from "./server.js";
import { cellAt, holder, isOpen, moveTo, page, selectedCells, selection } from "./table.js";

const DECIMAL_MARK = (1.5).toLocaleString().charAt(1);
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], Tab: [0, 1] };
const A_PAGE = 15;
let editor = null;

const plain = ({ row, column, text = "" }) => ({ row: row.id, column, text, as_of: row.as_of });

// Resolves to the reason, or to null if the user thinks better of it.
async function askWhy(what) {
  const answer = await ask("ask-reason", { what });
  holder().focus({ preventScroll: true });
  return answer && answer.reason;
}

// Sends an edit. The server says whether it makes a decision, which then needs a reason.
async function send(name, fields) {
  const what = (await act(name, fields)).needs_reason;
  const reason = what && (await askWhy(what));
  if (reason) act(name, { ...fields, reason });
}

async function put(cells) {
  const [{ row, column, text }] = cells;
  // For one typed figure the question comes at once, so that no key of the answer is lost.
  const isDecision = cells.length === 1 && text && row.edit === "decision" && isOpen(row, column);
  const reason = isDecision ? await askWhy(`${row.title}, ${page.months[column - 1]}: ${text}`) : "";
  if (reason === null) return;
  cells.slice(0, 200).forEach(showTyped);
  send("type", { cells: cells.map(plain), reason, point: DECIMAL_MARK === "." });
}

function showTyped({ row, column, text }) {
  if (!isOpen(row, column) || !page.rows.includes(row)) return;
  const box = cellAt(page.rows.indexOf(row), column).getElement();
  box.dataset.marks += " typed";
  box.replaceChildren(element("span", text));
}

async function scale(text) {
  const cells = selectedCells().filter(({ row, column }) => isOpen(row, column));
  if (!cells.length) return toast(["Select some of the tinted cells first."], true);
  const what = cells.length > 1 ? `${cells.length} cells, from ${cells[0].row.title}` : cells[0].row.title;
  text ??= (await ask("ask-scale", { what }))?.text;
  holder().focus({ preventScroll: true });
  if (text) send("scale", { cells: cells.map(plain), text });
}

function reset() {
  act("reset", { cells: selectedCells().map(plain) });
}

function fill(text) {
  const cells = selectedCells().filter(({ row, column }) => isOpen(row, column));
  if (cells.length) put(cells.map((cell) => ({ ...cell, text })));
  else toast(["Only the tinted cells can be changed."], true);
}

function edit(firstKey) {
  const chosen = selection();
  const target = selectedCells().find(({ row, column }) => isOpen(row, column));
  if (!target) {
    const hint = page.is_open ? "This figure follows from the others. Type over a tinted cell." : "A recorded run cannot be changed.";
    return toast([`${hint} ${page.rows[chosen.top].hint ?? ""}`]);
  }
  const { row, column } = target;
  const before = String(row.values[column] ?? "");
  const input = element("input", "", { value: firstKey ?? before, ariaLabel: row.title, className: "editor" });
  let isChanged = firstKey !== undefined;
  editor = input;

  function finish(keep, move, all) {
    if (editor !== input) return;
    editor = null;
    const text = input.value.trim();
    if (move !== undefined) holder().focus({ preventScroll: true });
    input.remove();
    const isScale = /^[+-].*%$/.test(text);
    if (keep && isScale) scale(text);
    else if (keep && all) fill(text);
    else if (keep && isChanged) put([{ row, column, text }]);
    if (move && !isScale && !all) moveTo(page.rows.indexOf(row) + move[0], column + move[1]);
  }

  input.oninput = () => (isChanged = true);
  input.onblur = () => document.hasFocus() && finish(true);
  input.onkeydown = (event) => {
    event.stopPropagation();
    if (event.key === "Escape") finish(false, null);
    if (!(event.key in MOVES)) return;
    event.preventDefault();
    const way = event.shiftKey ? -1 : 1;
    finish(true, MOVES[event.key].map((step) => way * step), event.ctrlKey || event.metaKey);
  };
  for (const kind of ["mousedown", "click", "dblclick"]) input.addEventListener(kind, (event) => event.stopPropagation());
  const cell = cellAt(page.rows.indexOf(row), column);
  cell.getElement().append(input);
  input.focus();
  if (document.activeElement !== input) finish(false, null); // its row is scrolled out of sight
  else if (firstKey === undefined) input.select();
}

function paste(text) {
  const lines = text.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  const { top, left } = selection();
  if (lines.length === 1 && lines[0].length === 1) return lines[0][0].trim() && fill(lines[0][0].trim());
  const cells = lines
    .flatMap((texts, n) => texts.map((own, m) => ({ row: page.rows[top + n], column: left + m, text: own.trim() })))
    .filter((cell) => cell.text);
  if (cells.some(({ row, column }) => !row || column > page.months.length)) {
    toast(["The pasted range reaches past the edge of this page of the grid, so nothing was changed."], true);
  } else if (cells.some(({ row }) => row.is_title)) {
    toast(["The pasted range runs over a title, so nothing was changed. To paste one row for each product, first show only that row."], true);
  } else if (cells.length) {
    put(cells);
  }
}

function copied() {
  const { top, bottom, left, right } = selection();
  const text = (value) => String(value ?? "").replace(".", DECIMAL_MARK);
  const line = (row) => Array.from({ length: right - left + 1 }, (_, n) => text(row.values?.[left + n])).join("\t");
  return page.rows.slice(top, bottom + 1).map(line).join("\n");
}

const isInGrid = () => !editor && byId("grid").contains(document.activeElement) && selection();

byId("grid").addEventListener("keydown", (event) => {
  if (!isInGrid() || event.metaKey || (event.ctrlKey && !event.altKey)) return;
  const { top, left, bottom, right } = selection();
  const jump = (near, far, from) => (event.shiftKey ? moveTo(...far, from) : moveTo(...near));
  const last = page.months.length;
  const action = {
    Enter: () => edit(),
    F2: () => edit(),
    Delete: reset,
    Backspace: () => edit(""),
    Home: () => jump([top, 0], [top, 0], [bottom, right]),
    End: () => jump([top, last], [bottom, last], [top, left]),
    PageUp: () => jump([top - A_PAGE, left], [top - A_PAGE, left], [bottom, right]),
    PageDown: () => jump([top + A_PAGE, left], [bottom + A_PAGE, right], [top, left]),
  }[event.key] ?? (event.key.length === 1 && (() => edit(event.key)));
  if (!action) return;
  event.preventDefault();
  event.stopPropagation();
  action();
}, true);
byId("grid").addEventListener("dblclick", () => isInGrid() && edit());
document.addEventListener("paste", (event) => {
  if (!isInGrid()) return;
  event.preventDefault();
  if (page.is_open) paste(event.clipboardData.getData("text/plain"));
});
document.addEventListener("copy", (event) => {
  if (!isInGrid()) return;
  event.preventDefault();
  event.clipboardData.setData("text/plain", copied());
});
byId("scale").onclick = () => scale();
byId("reset").onclick = reset;
