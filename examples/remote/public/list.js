import { createStore } from "holdfast";
import { httpDriver } from "holdfast/remote";

// An app passes the id of the signed-in user, and calls account.close() before they sign out.
const driver = httpDriver({ url: "/api/state", user: "demo", poll: 1000 });
const account = createStore("account", { driver });
const list = account.key("list", { default: [] });

// An updater may run again on another device's newer list, so the id is made outside it.
function add(text) {
  const item = { id: crypto.getRandomValues(new Uint32Array(2)).join("-"), text, done: false };
  list.update((items) => [...items, item]);
}
const mark = (id, done) =>
  list.update((items) => items.map((item) => (item.id === id ? { ...item, done } : item)));
const remove = (id) => list.update((items) => items.filter((item) => item.id !== id));

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function row({ id, text, done }) {
  const box = element("input", { type: "checkbox", checked: done, onchange: () => mark(id, box.checked) });
  const button = element("button", { ariaLabel: `Remove ${text}`, onclick: () => remove(id) }, "Remove");
  return element("li", {}, element("label", {}, box, text), button);
}

function showStatus() {
  const { state, error } = list.status();
  document.querySelector("[role=status]").textContent = error ? `${state}: ${error.message}` : state;
}

document.querySelector("form").addEventListener("submit", (event) => {
  event.preventDefault();
  add(document.querySelector("#text").value);
  event.target.reset();
});

// Until the server has a write, it is in this page's memory only.
addEventListener("beforeunload", (event) => {
  if (["saving", "unsaved"].includes(list.status().state)) event.preventDefault();
});

list.subscribe((items) => document.querySelector("ul").replaceChildren(...items.map(row)));
list.listenStatus(showStatus);
showStatus();
