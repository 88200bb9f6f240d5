// Small helpers for the document. Users' text only ever becomes a text node.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

const shownHtml = new WeakMap();

// Puts the server's HTML in place, and keeps what the user has typed, unfolded or focused.
export function swap(place, html) {
  if (shownHtml.get(place) === html) return;
  shownHtml.set(place, html);
  const focused = place.contains(document.activeElement) ? document.activeElement : null;
  const stops = () => [...place.querySelectorAll("a, button, input, select, summary")];
  const position = stops().indexOf(focused);
  const kept = [...place.querySelectorAll("[data-kept], input[name=text]")];
  const unfolded = [...place.querySelectorAll("details[open][id]")].map((own) => own.id);
  place.innerHTML = html;
  for (const old of kept) byId(old.id)?.replaceWith(old);
  for (const id of unfolded) byId(id)?.setAttribute("open", "");
  if (focused) {
    const again = focused.id ? byId(focused.id) : stops()[position];
    (again && !again.disabled ? again : byId("main")).focus({ preventScroll: true });
  }
}

export function toast(lines, isFault = false) {
  const note = element("div", "", { className: isFault ? "toast fault" : "toast" });
  const close = element("button", "×", { ariaLabel: "Close", onclick: () => note.remove() });
  const text = element("div");
  text.append(...lines.slice(0, 5).map((line) => element("p", line)));
  if (lines.length > 5) text.append(element("p", `And ${lines.length - 5} more.`));
  note.append(text, close);
  byId("toasts").replaceChildren(note);
  if (!isFault) setTimeout(() => note.remove(), 4000 + 40 * lines.join().length);
}

// Shows a dialog. Resolves to its fields, or to null if it was cancelled.
export function ask(id, given = {}) {
  const dialog = byId(id);
  const form = dialog.querySelector("form");
  dialog.querySelector(".what").textContent = given.what ?? "";
  for (const input of form.querySelectorAll("input:not([data-kept])")) input.value = given[input.name] ?? "";
  dialog.returnValue = "";
  dialog.showModal();
  form.querySelector("input")?.select();
  return new Promise((resolve) => {
    const fields = () => Object.fromEntries(new FormData(form));
    dialog.addEventListener("close", () => resolve(dialog.returnValue ? fields() : null), { once: true });
  });
}
