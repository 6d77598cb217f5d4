// A notes app on offlineDriver. The path names its release, and the query its user.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { backups } from "holdfast/devtools";
import { mutation, offlineDriver } from "holdfast/offline";
import { useSelected } from "holdfast/react";
import { s, versions } from "holdfast/schema";
import { createRoot } from "react-dom/client";

/** As the browser reports it, for each transaction that may write. */
const durabilities = new Set();
const begin = IDBDatabase.prototype.transaction;
IDBDatabase.prototype.transaction = function (...args) {
  const transaction = begin.apply(this, args);
  if (transaction.mode === "readwrite") durabilities.add(transaction.durability);
  return transaction;
};

const errors = [];
const driver = offlineDriver({ url: "/api/state", user: new URLSearchParams(location.search).get("user") });
const store = createStore("app", { driver, onError: ({ code, key }) => errors.push(`${code} ${key}`) });

const texts = s.object({ title: s.string(), body: s.string() });
const blank = { title: "", body: "" };
const isSecondRelease = location.pathname === "/release-2";
const keys = {
  count: store.key("count", { default: 0 }),
  list: store.key("list", { default: [] }),
  note: store.key("note", { default: "" }),
  marks: store.key("marks", { default: {} }),
  rows: collection(store, "rows"),
  doc: store.key(
    "doc",
    isSecondRelease
      ? { default: { texts: blank }, schema: versions(texts).to(s.object({ texts }), (texts) => ({ texts })) }
      : { default: blank, schema: texts },
  ),
};

const add = mutation(keys.count, "add", (total, amount) => total + amount);

function write() {
  const id = crypto.randomUUID();
  add(1);
  keys.marks.update((all) => ({ ...all, [id]: true }));
  keys.note.set(id);
}

let renders = 0;
function Unsent() {
  renders++;
  return useSelected(
    driver.progress,
    ({ pending, error }) => `${pending} unsent${error ? `: ${error.code}` : ""}`,
  );
}
const line = document.documentElement.appendChild(document.createElement("output"));
createRoot(line).render(<Unsent />);

Object.assign(window, {
  ...keys,
  driver,
  store,
  errors,
  durabilities,
  add,
  write,
  ready: Promise.all(Object.values(keys).map((key) => key.ready())),
  unsent: () => line.textContent,
  renders: () => renders,
  losers: async () => (await backups(store)).map(({ text }) => JSON.parse(text).value),
  outcome: (promise) =>
    promise.then(
      () => "done",
      ({ code }) => code,
    ),
});
