// What the Vue and the Svelte page share, so that one test drives both.
import { createStore } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { field } from "holdfast/objects";

export function makeKeys() {
  const store = createStore("app");
  const fallback = { country: { code: "" }, city: "", rows: [], filters: { tags: [], text: "" } };
  const form = store.key("form", { default: fallback });
  return {
    store,
    form,
    filters: field(form, "filters"),
    avatar: store.key("avatar", { default: "/default.png" }),
    note: store.key("note", { default: "<i>none</i>" }),
    list: createStore("app", { driver: indexedDbDriver() }).key("list", { default: [] }),
  };
}

export const stored = (name) => JSON.parse(localStorage.getItem(`app:${name}`) ?? "{}").value;
