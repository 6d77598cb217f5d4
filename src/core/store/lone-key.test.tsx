// @vitest-environment jsdom
import { cleanup, fireEvent, render } from "@testing-library/react";
import { createStore } from "holdfast";
import { rich } from "holdfast/codecs";
import { storedKey } from "holdfast/key";
import { field } from "holdfast/objects";
import { useStored } from "holdfast/react";
import { s, versions } from "holdfast/schema";
import { prepaintScript } from "holdfast/server";
import { stored as svelteStored } from "holdfast/svelte";
import { useStored as useVueStored } from "holdfast/vue";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { effectScope } from "vue";
import { entry, nextTask } from "../../../test/support/store.js";

// A key lasts as long as the page, so each test has a namespace of its own.
let tests = 0;
let app;
beforeEach(() => {
  localStorage.clear();
  app = `app${tests++}`;
});
afterEach(() => {
  cleanup();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

const stored = (name) => JSON.parse(localStorage.getItem(`${app}:${name}`) ?? "{}").value;

test("it stores the very bytes of a store's key", async () => {
  vi.spyOn(Date, "now").mockReturnValue(1_800_000_000_000);
  const options = { default: new Map(), codec: rich };
  const texts = [];
  for (const key of [storedKey("a:b#", "k:1", options), createStore("a:b#").key("k:1", options)]) {
    localStorage.clear();
    key.update((map) => new Map([...map, [1, new Date(5)]]));
    await key.flush();
    texts.push({ ...localStorage });
  }
  expect(Object.keys(texts[0])).toEqual(["a%3Ab%23:k:1"]);
  expect(texts[0]).toEqual(texts[1]);
});

test("it and a store's key follow each other, and their updates add up", async () => {
  const keys = [storedKey(app, "n", { default: 0 }), createStore(app).key("n", { default: 0 })];
  const heard = [];
  keys[0].listen((n) => heard.push(n));
  for (const key of [...keys, ...keys]) key.update((n) => n + 1);
  await Promise.all(keys.map((key) => key.flush()));
  expect([keys[0].get(), keys[1].get(), heard.at(-1), stored("n")]).toEqual([4, 4, 4, 4]);
});

test("it obeys its namespace's clear, and keeps what is written after that", async () => {
  const key = storedKey(app, "list", { default: [] });
  key.set(["saved"]);
  await key.flush();
  key.update((list) => [...list, "before"]);
  await createStore(app).clear();
  await key.flush();
  expect([key.get(), stored("list")]).toEqual([[], undefined]);
  key.update((list) => [...list, "after"]);
  await key.flush();
  expect(stored("list")).toEqual(["after"]);
});

test("it backs up what it cannot read, and tells onError", async () => {
  localStorage.setItem(`${app}:n`, entry("five"));
  const codes = [];
  const key = storedKey(app, "n", {
    default: 0,
    schema: s.number(),
    onError: ({ code }) => codes.push(code),
  });
  expect([key.get(), key.status().state]).toEqual([0, "unreadable"]);
  key.set(1);
  await key.flush();
  expect([localStorage.getItem(`${app}#backup-1:n`), stored("n"), codes]).toEqual([
    entry("five"),
    1,
    ["INVALID"],
  ]);
});

test("a write that fails stays on screen, and is saved when the page goes", async () => {
  const key = storedKey(app, "note", { default: "", onError() {} });
  const setItem = vi.spyOn(Storage.prototype, "setItem").mockImplementation(() => {
    throw new DOMException("Full", "QuotaExceededError");
  });
  key.update(() => "typed");
  await expect(key.flush()).rejects.toMatchObject({ code: "QUOTA" });
  expect([key.get(), key.status().state]).toEqual(["typed", "unsaved"]);
  setItem.mockRestore();
  dispatchEvent(new Event("pagehide"));
  expect(stored("note")).toBe("typed");
  dispatchEvent(new Event("pageshow"));
});

test("a name gives one key, until a later version takes it over", async () => {
  const first = storedKey(app, "size", { default: 1, onError() {} });
  expect(storedKey(app, "size", { default: 2 })).toBe(first);
  first.set(3);
  const schema = versions(s.number()).to(s.string(), (size) => `${size}px`);
  expect(storedKey(app, "size", { default: "", schema }).get()).toBe("3px");
});

test.each(["ttl", "delay", "sync", "reconcile", "onNewer", "adopt", "driver"])(
  "the option %s is refused, with the cure",
  (option) => {
    const define = () => storedKey(app, "n", { default: 0, [option]: 1 });
    expect(define).toThrow(new TypeError(`Holdfast needs createStore() for the option ${option}`));
  },
);

test("a missing namespace or default is refused", () => {
  expect(() => storedKey("", "n", { default: 0 })).toThrow("a namespace");
  expect(() => storedKey(app, "n")).toThrow("{ default }");
});

test("on a server it keeps nothing, not even its definition", async () => {
  vi.stubGlobal("HOLDFAST_SERVER", true);
  const first = storedKey(app, "user", { default: "first visitor" });
  first.set("secret");
  await first.flush();
  const second = storedKey(app, "user", { default: "second visitor" });
  expect([first.get(), second.get(), localStorage.length]).toEqual(["first visitor", "second visitor", 0]);
});

function Counter() {
  const [n, setN] = useStored(storedKey(app, "n", { default: 0 }));
  return <input type="button" value={n} onClick={() => setN((n) => n + 1)} />;
}

test("React may name it in render", async () => {
  const button = render(<Counter />).getByRole("button");
  fireEvent.click(button);
  fireEvent.click(button);
  await nextTask();
  expect([button.value, stored("n")]).toEqual(["2", 2]);
});

test("Vue, Svelte, fields and the pre-paint script take it", async () => {
  const key = storedKey(app, "doc", { default: { list: [], title: "" } });
  const scope = effectScope();
  scope.run(() => useVueStored(key)).value.list.push("vue");
  svelteStored(key).current.list.push("svelte");
  field(key, "title").set("field");
  await key.flush();
  scope.stop();
  expect(stored("doc")).toEqual({ list: ["vue", "svelte"], title: "field" });

  const theme = storedKey(app, "theme", { default: "light" });
  theme.set("dark");
  await theme.flush();
  new Function(prepaintScript(theme, { attribute: "data-theme" }))();
  expect(document.documentElement.dataset.theme).toBe("dark");
});
