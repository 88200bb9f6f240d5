// The table itself: Tabulator's drawing and selection, for the rows that the server sends.

import { byId, element } from "./dom.js";

export let page = { rows: [], months: [] };
let table = null;
let shownColumns = "";
let built = null;

// Cells are counted from 0, which is the total before the months.
export function selection() {
  const range = table?.getRanges()[0];
  if (!range || !page.rows.length) return null;
  const [left, right] = [range.getLeftEdge(), range.getRightEdge()].map((edge) => Math.max(edge - 1, 0));
  const last = page.rows.length - 1;
  return { top: Math.min(range.getTopEdge(), last), bottom: Math.min(range.getBottomEdge(), last), left, right };
}

export function selectedCells() {
  const chosen = selection();
  return page.rows.slice(chosen?.top, chosen ? chosen.bottom + 1 : 0).flatMap((row) =>
    Array.from({ length: chosen.right - chosen.left + 1 }, (_, n) => ({ row, column: chosen.left + n })),
  ).filter(({ row }) => !row.is_title);
}

export const isOpen = (row, column) => page.is_open && !row.is_title && row.open[0] <= column && column <= row.open[1];
export const isTyping = () => Boolean(byId("grid").querySelector(".editor"));
export const holder = () => byId("grid").querySelector(".tabulator-tableholder");

export function cellAt(row, column) {
  const within = (value, last) => Math.max(0, Math.min(value, last));
  return table.getRows()[within(row, page.rows.length - 1)].getCell(`c${within(column, page.months.length)}`);
}

export function select(top, left, bottom = top, right = left) {
  table.getRanges()[0].setBounds(cellAt(top, left), cellAt(bottom, right));
}

// With `from`, the selection reaches from that corner to the cell.
export async function moveTo(row, column, from = [row, column]) {
  const cell = cellAt(row, column);
  select(...from, row, column);
  await cell.getRow().scrollTo("center", false);
  cell.getElement().scrollIntoView({ block: "nearest", inline: "nearest" });
}

function label(cell) {
  const row = cell.getData().row;
  const text = element("span", row.label, { title: row.is_title ? row.label : row.title });
  text.dataset.sign = row.sign ?? "";
  return text;
}

function figure(cell, { column }) {
  const row = cell.getData().row;
  const box = cell.getElement();
  box.dataset.marks = [isOpen(row, column) ? row.edit : "", row.marks?.[column] ?? ""].join(" ").trim();
  if (row.notes?.[column]) box.title = row.notes[column];
  const text = row.texts?.[column] ?? "";
  return element("span", text, { className: text === "0" ? "zero" : "" });
}

function columnsFor(next) {
  const longest = (cells) => Math.max(0, ...next.rows.flatMap((row) => cells(row.texts ?? []).map((text) => text.length)));
  const width = (characters) => Math.max(58, 8 * Math.ceil((characters * 7.3 + 14) / 8));
  const month = width(longest((texts) => texts.slice(1)));
  const first = Math.max(width(longest((texts) => texts.slice(0, 1))), 8 * next.first.length);
  return [next.first, ...next.months].map((title, column) => ({
    title,
    field: `c${column}`,
    minWidth: column ? month : first,
    maxWidth: 140,
    cssClass: column ? "" : "first",
    formatter: figure,
    formatterParams: { column },
  }));
}

async function build(onSelect) {
  table = new Tabulator(byId("grid"), {
    height: "100%",
    layout: "fitColumns",
    autoResize: false, // its own would lose the selection
    rowHeight: 26,
    index: "key",
    columnDefaults: { headerSort: false, resizable: false, hozAlign: "right", headerHozAlign: "right" },
    rowHeader: { field: "label", frozen: true, width: 196, hozAlign: "left", formatter: label, headerSort: false },
    columns: [],
    selectableRange: 1,
    selectableRangeColumns: true,
    selectableRangeRows: true,
    selectableRangeAutoFocus: false,
    // Tab leaves the grid, so that the keyboard is not trapped in it.
    keybindings: { navNext: false, navPrev: false, scrollPageUp: false, scrollPageDown: false, scrollToStart: false, scrollToEnd: false },
    rowFormatter(own) {
      const { row } = own.getData();
      own.getElement().dataset.kind = row.is_title ? "title" : row.sign;
      own.getElement().dataset.row = row.title ?? "";
    },
  });
  table.on("rangeChanged", onSelect);
  table.on("rangeAdded", onSelect);
  await new Promise((resolve) => table.on("tableBuilt", resolve));
  holder().addEventListener("scroll", fadeIfCut);
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width && !isTyping()) table.redraw();
    fadeIfCut();
  }).observe(byId("grid"));
}

// A figure that the right edge cuts must not pass for a smaller one.
function fadeIfCut() {
  const { scrollLeft, clientWidth, scrollWidth } = holder();
  byId("grid").classList.toggle("wider", scrollLeft + clientWidth < scrollWidth - 4);
}

// Shows a page of rows. On the same sheet, the selection stays on its cells.
export async function show(next, isSameView, onSelect) {
  await (built ??= build(onSelect));
  const chosen = isSameView && selection();
  const ends = chosen ? [chosen.top, chosen.bottom].map((n) => page.rows[n].id) : [];
  const hadFocus = byId("grid").contains(document.activeElement);
  const { scrollTop, scrollLeft } = holder();
  const columns = columnsFor(next);
  page = next;
  for (const row of page.rows) row.as_of = page.as_of; // from which its columns count
  if (JSON.stringify(columns) !== shownColumns) {
    shownColumns = JSON.stringify(columns);
    table.setColumns(columns);
  }
  const longest = Math.max(0, ...page.rows.map((row) => (row.is_title ? 0 : row.label.length)));
  const width = Math.round(Math.min(Math.max(150, 30 + 6.6 * longest), 280));
  if (table.getColumn("label").getWidth() !== width) {
    table.getColumn("label").setWidth(width);
    table.redraw();
  }
  const cells = (row) => Object.fromEntries((row.texts ?? []).map((text, column) => [`c${column}`, text]));
  await table.replaceData(page.rows.map((row, key) => ({ key, row, label: row.label, ...cells(row) })));
  await new Promise((resolve) => setTimeout(resolve)); // Tabulator sets up a new range only then
  holder().scrollTo(isSameView ? scrollLeft : 0, isSameView ? scrollTop : 0);
  const [top, bottom] = ends.map((id) => page.rows.findIndex((row) => row.id === id));
  if (top >= 0) select(top, chosen.left, Math.max(bottom, top), chosen.right);
  else if (page.rows.length) select(1, page.rows[1].open[1] === 0 && page.rows[1].edit ? 0 : 1);
  holder().ariaLabel = "The grid. Arrow keys move, and typing changes a cell.";
  if (hadFocus) holder().focus({ preventScroll: true });
  fadeIfCut();
  onSelect();
}
