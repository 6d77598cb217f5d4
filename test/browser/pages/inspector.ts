import { createStore, sessionDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import * as devtools from "holdfast/devtools";
import { indexedDbDriver } from "holdfast/indexeddb";
import { s, versions } from "holdfast/schema";

const store = createStore("app", { onError() {} });
const session = createStore("app", { driver: sessionDriver() });
const keys = {
  count: store.key("count", { default: 0, schema: versions(s.string()).to(s.integer(), Number) }),
  note: store.key("note", { default: "" }),
  seen: store.key("seen", { default: new Date(0), codec: rich }),
  token: store.key("token", { default: "", ttl: 7_200_000 }),
};
const unmount = devtools.mountInspector([store, session]);
const root = document.querySelector("holdfast-inspector")!.shadowRoot!;

Object.assign(window, {
  ...devtools,
  collection,
  createStore,
  indexedDbDriver,
  store,
  session,
  keys,
  root,
  unmount,
  /** The texts of each row in a list. */
  rows: (list = "keys") =>
    [...window.root.querySelectorAll(`#${list} ul .row`)].map((row) =>
      [...row.children].map((cell) => cell.textContent),
    ),
  textOf: (selector) => window.root.querySelector(selector)?.textContent,
});
