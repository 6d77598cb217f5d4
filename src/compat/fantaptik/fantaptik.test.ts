// @vitest-environment jsdom
import { LocalStorage } from "holdfast/compat/fantaptik";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import {
  blockStorage,
  dump,
  fail,
  fillStorage,
  fixturesOf,
  fromOtherTab,
  INHERITED,
  readAll,
  seed,
  silence,
  tidyAfterEach,
} from "../../../test/support/drop-ins.js";

tidyAfterEach();

function listening(prefix = undefined) {
  const storage = new LocalStorage({ prefix });
  const events = [];
  onTestFinished(storage.register((event) => events.push(event)));
  return { ...storage, events, keys: () => events.map(({ key }) => key) };
}

const event = (key, oldValue, newValue, ...flags) => ({
  key,
  oldValue,
  newValue,
  ...Object.fromEntries(
    ["created", "modified", "deleted", "cleared"].map((flag) => [flag, flags.includes(flag)]),
  ),
});

test.each(fixturesOf("fantaptik-core"))("opens the original's bytes: $name", (fixture) => {
  seed(fixture.stored);
  expect(readAll(fixture, new LocalStorage(fixture.open).get)).toStrictEqual(fixture.wanted);
});

describe("values", () => {
  test.each([
    ["shop", "shopa"],
    ["", "a"],
    [5, "a"],
  ])("with the prefix %j are JSON under %s", (prefix, key) => {
    const { set, get, remove } = new LocalStorage({ prefix });
    set("a", "1");
    expect([get("a"), dump()]).toEqual(["1", { [key]: '"1"' }]);
    remove("a");
    expect([get("a"), dump()]).toEqual([null, {}]);
  });

  test("are removed by undefined", () => {
    seed({ a: "1" });
    new LocalStorage().set("a", undefined);
    expect(dump()).toEqual({});
  });

  test("that do not fit throw, unannounced", () => {
    const { set, events } = listening();
    fillStorage();
    expect(() => set("a", 1)).toThrow(/quota/);
    expect(events).toEqual([]);
  });
});

describe("events", () => {
  const lifeOfA = [
    event("a", null, 1, "created"),
    event("a", 1, null, "modified"),
    event("a", null, null, "deleted"),
  ];

  test("reach every instance on the page at once, unless the bytes are unchanged", () => {
    const [writer, other] = [listening(), listening()];
    for (const value of [1, 1, null]) writer.set("a", value);
    writer.remove("a");
    writer.remove("a");
    expect([writer.events, other.events]).toEqual([lifeOfA, lifeOfA]);
  });

  test("come from other tabs, with text that is not JSON unchanged", () => {
    const { events } = listening();
    for (const text of ["1", "null", null]) fromOtherTab("a", text);
    fromOtherTab("b", "plain");
    fromOtherTab("c", "1", sessionStorage);
    expect(events).toEqual([...lifeOfA, event("b", null, "plain", "created")]);
  });

  test("are filtered and stripped by a prefix", () => {
    const [shop, global] = [listening("shop:"), listening()];
    shop.set("a", 1);
    global.set("b", 1);
    fromOtherTab("shop:c", "1");
    expect([shop.keys(), global.keys()]).toEqual([
      ["a", "c"],
      ["shop:a", "b", "shop:c"],
    ]);
  });

  test("of a clear reach prefixed instances and item handlers", () => {
    const { registerItem, events } = listening("shop:");
    onTestFinished(registerItem("a", (event) => events.push(event)));
    fromOtherTab(null);
    const cleared = event(null, null, null, "deleted", "cleared");
    expect(events).toEqual([cleared, cleared]);
  });

  test.each(["a", ...INHERITED])(
    "for the item %s come after the general ones, until unregistered",
    (item) => {
      const { register, registerItem, set, get } = new LocalStorage();
      const heard = [];
      const stops = [registerItem(item, () => heard.push("item")), register(() => heard.push("all"))];
      set(item, 1);
      set("other", 1);
      for (const stop of stops) stop();
      set(item, 2);
      expect([heard, get(item)]).toEqual([["all", "item", "all"], 2]);
    },
  );

  test("go on past a handler that throws", () => {
    silence("error");
    const storage = new LocalStorage();
    const handler = vi.fn();
    for (const each of [fail, handler]) storage.register(each);
    storage.set("a", 1);
    storage.destroy();
    expect(handler).toHaveBeenCalledOnce();
  });
});

describe("destroy", () => {
  test("keeps the data, lets go of the window, and leaves methods that only warn", () => {
    const warn = silence("warn");
    const unlisten = vi.spyOn(window, "removeEventListener");
    const storage = new LocalStorage();
    storage.set("a", 1);
    storage.register(fail);
    storage.destroy();
    expect(unlisten).toHaveBeenCalledWith("storage", expect.anything());
    for (const method of Object.values(storage)) expect(method("a", 2)).toBeUndefined();
    expect([warn.mock.calls.length, dump()]).toEqual([6, { a: "1" }]);
  });

  test("inside a handler stops that instance cleanly", () => {
    const error = silence("error");
    const storage = new LocalStorage();
    const late = vi.fn();
    storage.register(storage.destroy);
    storage.register(late);
    storage.registerItem("a", late);
    const other = listening();
    fromOtherTab("a", "1");
    expect([late.mock.calls, error.mock.calls, other.keys()]).toEqual([[], [], ["a"]]);
  });
});

test.each([
  ["blocked", blockStorage],
  ["missing", () => vi.spyOn(window, "localStorage", "get").mockReturnValue(undefined)],
  ["not writable", () => vi.spyOn(Storage.prototype, "setItem").mockImplementation(fail)],
])("every method is inert where localStorage is %s", (_, spoil) => {
  spoil();
  const { set, get, remove, events } = listening();
  set("a", 1);
  expect(get("a")).toBeNull();
  remove("a");
  expect(events).toEqual([]);
});
