// @vitest-environment jsdom
import locsync from "holdfast/compat/locsync";
import { describe, expect, test, vi } from "vitest";
import {
  blockStorage,
  dump,
  fixturesOf,
  INHERITED,
  QUOTA,
  readAll,
  seed,
  silence,
  tidyAfterEach,
} from "../../../test/support/drop-ins.js";

tidyAfterEach();

test.each(fixturesOf("locsync"))("opens the original's bytes: $name", (fixture) => {
  seed(fixture.stored);
  expect(readAll(fixture, (key) => locsync.get(key))).toEqual(fixture.wanted);
  expect(locsync(fixture.wanted, { report: "keys" })).toEqual([]);
  expect(locsync.removeExpired()).toEqual([]);
  expect(dump()).toEqual(fixture.stored);
});

describe("a sync", () => {
  test("writes own keys at once, leaves the others, and returns nothing", () => {
    locsync({ a: "1", b: "" });
    expect(locsync(Object.assign(Object.create({ inherited: "x" }), { a: "3" }))).toBeUndefined();
    expect(dump()).toEqual({ a: "3", b: "" });
  });

  test("costs one read, and two writes for a change", () => {
    const spies = ["getItem", "setItem", "removeItem"].map((name) => vi.spyOn(Storage.prototype, name));
    const counts = () => spies.map((spy) => spy.mock.calls.length);
    locsync({ a: "1" });
    expect(counts()).toEqual([1, 1, 1]);
    locsync({ a: "1" });
    expect(counts()).toEqual([2, 1, 1]);
  });

  test("stringifies, but starts no key with null or undefined", () => {
    locsync({ n: 5, none: null, missing: undefined, old: "1" });
    locsync({ old: null });
    expect(dump()).toEqual({ n: "5", old: "null" });
  });

  test("can be given to forEach", () => {
    [{ a: "1" }, { b: "2" }].forEach(locsync);
    expect(dump()).toEqual({ a: "1", b: "2" });
  });

  test.each(INHERITED)("takes %s as an ordinary key", (key) => {
    locsync({ [key]: "1" });
    expect(Object.entries(dump())).toEqual([[key, "1"]]);
  });

  test("lets quota and access errors through", () => {
    expect(() => locsync({ a: "x".repeat(QUOTA) })).toThrow(/quota/);
    blockStorage();
    expect(() => locsync({ a: "1" })).toThrow("denied");
  });

  test.each([undefined, null])("does nothing where localStorage is %s", (missing) => {
    vi.spyOn(window, "localStorage", "get").mockReturnValue(missing);
    expect(locsync({ a: "1" }, { report: "keys" })).toEqual([]);
  });
});

describe("the original's faults", () => {
  test.each([{}, { a: "2" }])("the real value is compared, not the marker: %j", (stored) => {
    seed({ ...stored, "prev-locsync-a": "1" });
    locsync({ a: "1" });
    expect(dump()).toEqual({ a: "1" });
  });

  test("0 replaces the empty string", () => {
    locsync({ a: "" });
    locsync({ a: 0 });
    expect(dump()).toEqual({ a: "0" });
  });

  test("a value that fits only once can be replaced", () => {
    for (const a of ["x", "y".repeat(QUOTA * 0.6), "x"]) locsync({ a });
    expect(dump()).toEqual({ a: "x" });
  });

  test("an old marker gives its room to the new value", () => {
    const old = "x".repeat(QUOTA * 0.45);
    seed({ a: old, "prev-locsync-a": old });
    locsync({ a: "y".repeat(QUOTA * 0.9) });
    expect(localStorage.getItem("a")).toHaveLength(QUOTA * 0.9);
  });
});

describe("options", () => {
  test("report gives the changed keys, or a diff", () => {
    expect(locsync({ a: "1", b: "2" }, { report: "keys" })).toEqual(["a", "b"]);
    expect(locsync({ a: "1", b: "3", c: "4" }, { report: "diff" })).toEqual([
      { key: "b", previous: "2", value: "3" },
      { key: "c", previous: null, value: "4" },
    ]);
  });

  test("store chooses sessionStorage or memory", () => {
    const store = locsync.memoryStore();
    locsync({ a: "1" }, { store: "session" });
    locsync({ b: "2" }, { store: sessionStorage });
    locsync({ c: "3" }, { store });
    expect([dump(), dump(sessionStorage)]).toEqual([{}, { a: "1", b: "2" }]);
    expect([store.getItem("c"), locsync.memoryStore().getItem("c")]).toEqual(["3", null]);
  });

  test("debug logs each write, and only when asked", () => {
    const debug = silence("debug");
    locsync({ a: "1" });
    locsync({ a: "1", b: "2" }, { debug: true });
    expect(debug.mock.calls).toEqual([["locsync: wrote", { key: "b", previous: null, value: "2" }]]);
  });

  test.each([{ ttl: 0 }, { ttl: Number.NaN }, { ttl: "5" }, { report: "all" }, { store: "disk" }])(
    "%j is refused before any write",
    (options) => {
      expect(() => locsync({ a: "1" }, options)).toThrow(`${Object.keys(options)[0]} must be`);
      expect(dump()).toEqual({});
    },
  );
});

describe("expiry", () => {
  test.each(["local", locsync.memoryStore()])("keeps the deadline outside the value (%#)", (store) => {
    vi.setSystemTime(1000);
    locsync({ a: "1" }, { ttl: 500, store });
    locsync({ b: "2" }, { store });
    const raw = store === "local" ? localStorage : store;
    expect(raw.getItem("a")).toBe("1");
    expect([locsync.expiresAt("a", { store }), locsync.expiresAt("b", { store })]).toEqual([1500, null]);
    vi.setSystemTime(1499);
    expect([locsync.get("a", { store }), locsync.removeExpired({ store })]).toEqual(["1", []]);
    vi.setSystemTime(1500);
    expect([locsync.get("a", { store }), locsync.removeExpired({ store })]).toEqual([null, ["a"]]);
    expect(["a", "prev-locsync-a", "b"].map((key) => raw.getItem(key))).toEqual([null, null, "2"]);
  });

  test("a ttl renews an unchanged key; Infinity or a new value lifts the deadline", () => {
    vi.setSystemTime(1000);
    locsync({ a: "1", b: "1", c: "1", d: "1" }, { ttl: 500 });
    locsync({ a: "1" }, { ttl: 900 });
    locsync({ b: "1" }, { ttl: Infinity });
    locsync({ c: "2", d: "1" });
    expect([..."abcd"].map((key) => locsync.expiresAt(key))).toEqual([1900, null, null, 1500]);
  });

  test("a value that does not fit leaves the old one its deadline", () => {
    vi.setSystemTime(1000);
    locsync({ a: "1" }, { ttl: 500 });
    expect(() => locsync({ a: "x".repeat(QUOTA) })).toThrow(/quota/);
    expect([locsync.get("a"), locsync.expiresAt("a")]).toEqual(["1", 1500]);
  });

  test("the original's copy of a value is never taken for a deadline", () => {
    seed({ a: "locsync-expires-at:1", "prev-locsync-a": "locsync-expires-at:1" });
    expect(locsync.removeExpired()).toEqual([]);
  });
});
