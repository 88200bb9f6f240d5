// Shows the screen that the address names, keeps it current, and passes on what is clicked.

import { ask, byId, element, swap, toast } from "./dom.js";
import "./editing.js";
import { goTo, refreshGrid } from "./grid.js";
import { act, events, get, isWaiting, recordedRun, seen, upload } from "./server.js";
import { isTyping } from "./table.js";

const BUSY_MS = 100;
const IDLE_MS = 800;
let drawn = null; // the version and the address that the screen shows
let drawnInPart = null; // the same, if the grid had to wait
let told = null; // the last news
let timer = null;
let isLooking = false;
let isOvertaken = false; // by a click or an answer, since the state was asked for
let fold = null; // to unfold once it is there

// Whether the user is in the middle of something, which a new grid would cut short.
const isHeld = () => isTyping() || isWaiting() || Boolean(document.querySelector("dialog[open]"));

function screenName() {
  const name = location.hash.slice(1).split("/")[0];
  return name.startsWith("detail-") || !name ? "overview" : name;
}

function lookAgain() {
  drawn = null;
  isOvertaken = true;
  document.body.dataset.busy = true;
  if (!isLooking) look();
}

async function look() {
  clearTimeout(timer);
  [isLooking, isOvertaken] = [true, false];
  let pause = IDLE_MS;
  try {
    const state = await get("state");
    byId("gone").hidden = true;
    if (state.problems) throw new Error(state.problems.join(" "));
    if (await follow(state) || state.work?.is_busy || isWaiting()) pause = BUSY_MS;
  } catch (error) {
    if (error instanceof TypeError && !/fetch|network|load/i.test(error.message)) throw error;
    byId("gone").hidden = false;
  } finally {
    isLooking = false;
    timer = setTimeout(look, isOvertaken ? 0 : pause);
  }
}

// Brings the page up to the state. Resolves to whether there may be more to do at once.
async function follow(state) {
  if (isOvertaken) return true;
  const news = state.news && `${state.desk} ${state.news.number}`;
  if (told && news !== told && state.news?.text) toast([state.news.text], state.news.is_fault);
  told = news ?? "none";
  const wanted = `${state.version} ${location.hash}`;
  const isNew = wanted !== drawn && !(wanted === drawnInPart && isHeld());
  if (isNew) {
    let wasHeld = false;
    showWork(state.work, true);
    await draw(() => (wasHeld = isHeld()));
    if (isOvertaken) return true;
    drawnInPart = wanted;
    // What another tab did counts as seen only once it is on the screen.
    if (!wasHeld && !isHeld()) {
      drawn = wanted;
      const isLater = state.desk !== seen.desk || state.revision > seen.revision;
      if (seen.desk && state.desk !== seen.desk) toast(["Another tab has opened this case."]);
      if (isLater) Object.assign(seen, { desk: state.desk, revision: state.revision });
    }
  }
  showWork(state.work, false);
  return isNew || wanted !== drawn;
}

async function draw(mustWait) {
  const isPlan = screenName() === "plan";
  const [parts, hasGrid] = await Promise.all([get(`screen/${screenName()}`), isPlan && refreshGrid(mustWait)]);
  if (parts.problems) {
    swap(byId("screen"), "");
    swap(byId("notice"), element("p", parts.problems.join(" "), { className: "alert" }).outerHTML);
    return;
  }
  for (const id of ["bar", "notice", "panel", "screen"]) swap(byId(id), parts[id].trim());
  byId("sheet").hidden = !hasGrid;
  document.body.dataset.screen = parts.name;
  document.title = `${byId("bar").querySelector("h1")?.textContent ?? "Start"} · fapp`;
  const target = fold && byId(`fold-${fold}`);
  if (target) target.open = true;
  await Promise.all([...document.querySelectorAll("details[open][data-section]")].map(fill));
  if (target) {
    fold = null;
    target.querySelector("summary").focus({ preventScroll: true });
    target.scrollIntoView({ block: "start" });
  }
}

async function fill(details) {
  const answer = await get(`section/${details.dataset.section}`);
  swap(details.lastElementChild, answer.html ?? element("p", answer.problems.join(" ")).outerHTML);
}

function showWork(work, isDrawing) {
  const isBusy = Boolean(work?.is_busy) || isWaiting();
  const isStopped = Boolean(work?.is_stopped) && !isBusy;
  byId("work").hidden = !(isBusy || isStopped);
  const stopped = work?.is_behind ? "Cancelled. This plan is not up to date." : "Cancelled";
  const step = isStopped ? stopped : (work?.is_busy && work.step) || "Working";
  if (byId("step").textContent !== step) byId("step").textContent = step;
  byId("share").value = work?.share || 0.05; // an endless animation would take time from the solver
  byId("share").hidden = byId("cancel").hidden = isStopped;
  byId("go-on").hidden = !isStopped;
  document.body.classList.toggle("cancelled", isStopped);
  if (!isDrawing) {
    document.body.classList.toggle("behind", !recordedRun() && (Boolean(work?.is_behind) || isWaiting()));
  }
  document.body.dataset.busy = isBusy || isDrawing;
}

function navigate() {
  const [name, sheet, filter] = location.hash.slice(1).split("/");
  fold = name.startsWith("detail-") ? name.slice("detail-".length) : null;
  if (name === "plan" && sheet) goTo(sheet, filter === "short");
  if (!fold) byId("main").scrollTop = 0;
  document.querySelector(".toast.fault")?.remove();
  lookAgain();
}

async function press(button) {
  const { do: name, ask: dialog, then, positions, ...fields } = button.dataset;
  const answers = dialog ? await ask(dialog, fields) : {};
  if (positions) fields.positions = positions.split(",").map(Number);
  if (answers && (await act(name, { ...fields, ...answers })).state && then) location.href = then;
}

function choose(variant) {
  if (!recordedRun()) act("variant", { variant });
  else location.search = new URLSearchParams({ run: recordedRun(), variant });
}

async function drop(file) {
  if (file && (await upload(file)).state) location.href = "./#data";
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-do]");
  if (button) press(button);
  if (event.target.closest("a")?.href === location.href) navigate();
});
document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.do) return;
  event.preventDefault();
  const answer = await act(form.dataset.do, Object.fromEntries(new FormData(form)));
  if (answer.state) byId("override").value = "";
});
document.addEventListener("change", ({ target }) => {
  if (target.id === "variant-shown" || target.name === "variant") choose(target.value);
  if (target.id === "file") drop(target.files[0]).then(() => (target.value = ""));
  if (target.name === "compare") {
    const ticked = document.querySelectorAll("input[name=compare]:checked");
    act("compare", { names: [...ticked].map((box) => box.value) });
  }
});
document.addEventListener("toggle", ({ target }) => {
  if (target.open && target.dataset.section && !target.lastElementChild.firstChild) fill(target);
}, true);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") byId("toasts").replaceChildren();
  const isText = event.target.matches("input:not([type=checkbox], [type=radio])");
  if (isText || !(event.ctrlKey || event.metaKey)) return;
  const key = event.key.toLowerCase();
  const name = key === "y" || (key === "z" && event.shiftKey) ? "redo" : key === "z" ? "undo" : null;
  if (name && byId(name)) {
    event.preventDefault();
    act(name);
  }
});
for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").hidden = kind !== "dragover";
    if (kind === "drop") drop(event.dataTransfer.files[0]);
  });
}
events.addEventListener("asked", () => {
  byId("toasts").replaceChildren();
  document.body.dataset.busy = true;
});
events.addEventListener("answered", lookAgain);
addEventListener("hashchange", navigate);
navigate();
