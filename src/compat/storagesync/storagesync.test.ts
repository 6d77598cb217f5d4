// @vitest-environment jsdom
import fc from "fast-check";
import { StorageSync, SyncMap } from "holdfast/compat/storagesync";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import {
  dump,
  fillStorage,
  fixturesOf,
  INHERITED,
  readAll,
  seed,
  silence,
  tidyAfterEach,
} from "../../../test/support/drop-ins.js";

tidyAfterEach();

const userId = [["account", "user.id"], "userId"];
const open = (rules = [], namespace = undefined) =>
  new StorageSync(localStorage, new SyncMap(rules), namespace);

test.each(fixturesOf("storagesync"))("opens the original's bytes: $name", (fixture) => {
  seed(fixture.stored);
  const s = open(fixture.open.syncMap);
  expect(readAll(fixture, (key) => s[key])).toStrictEqual(fixture.wanted);
  expect(dump()).toEqual(fixture.stored);
});

describe("SyncMap", () => {
  const rules = [userId, [["account", "tier"], "tier"]];
  const reversed = rules.map(([source, alias]) => [alias, source]);

  test("is the rules, then each reversed", () => {
    const map = new SyncMap(rules);
    expect(Array.isArray(map)).toBe(true);
    expect(map.map((entry) => entry)).toStrictEqual([...rules, ...reversed]);
    expect(map.original).toBe(rules);
  });

  test("lists a key's requirements", () => {
    const map = new SyncMap(rules);
    const found = ["account", "tier", "user.id", "toString"].map((key) => map.syncRequirementsFor(key));
    expect(found).toStrictEqual([rules, [reversed[1]], [], []]);
  });

  test("is required, with well-formed rules", () => {
    expect(() => new SyncMap([["account", "userId"]])).toThrow("array of rules");
    expect(() => new StorageSync(localStorage)).toThrow("needs a SyncMap");
  });
});

describe("properties", () => {
  test("are written as the original wrote them", () => {
    const [{ wanted, stored }] = fixturesOf("storagesync");
    Object.assign(open(), wanted);
    expect(dump()).toEqual(stored);
  });

  test("keep Infinity, and strings that look like something else", () => {
    const values = { x: { a: Infinity, b: [-Infinity, "Infinity"] }, a: "123", b: "1.10", c: "undefined" };
    Object.assign(open(), values);
    expect(dump()).toEqual({
      x: '{"a":1e999,"b":[-1e999,"Infinity"]}',
      a: '"123"',
      b: '"1.10"',
      c: '"undefined"',
    });
    expect({ ...open() }).toEqual(values);
  });

  test("give back any JSON value after a reload", () => {
    const property = fc.property(fc.oneof(fc.jsonValue(), fc.json(), fc.string()), (value) => {
      open().a = value;
      expect(JSON.stringify(open().a)).toBe(JSON.stringify(value));
    });
    fc.assert(property, { seed: 7, numRuns: 200 });
  });

  test("are deleted, found and listed as an object's are", () => {
    const s = Object.assign(open(), { a: 1, b: 2, c: 3 });
    delete s.a;
    s.b = undefined;
    const { a, c } = s;
    expect([a, c, "a" in s, "c" in s, Object.keys(s), dump()]).toEqual([
      undefined,
      3,
      false,
      true,
      ["c"],
      { c: "3" },
    ]);
  });

  test("do not save nested changes, or see outside writes", () => {
    const s = Object.assign(open(), { a: { b: 0 } });
    s.a.b = 1;
    seed({ c: "1" });
    expect([s.c, dump().a]).toEqual([undefined, '{"b":0}']);
    const { a } = s;
    s.a = a;
    expect(dump().a).toBe('{"b":1}');
  });

  test.each([...INHERITED, "name", "length", "prototype", "call"])("include %s", (key) => {
    expect(open()[key]).toBeUndefined();
    open()[key] = { n: 1 };
    expect([open()[key], Object.keys(open())]).toEqual([{ n: 1 }, [key]]);
  });

  test("named as a method are stored, and leave it intact", () => {
    const s = open();
    s.map = 1;
    expect([s.map(([key]) => key), s._getItem("map")]).toEqual([["map"], 1]);
  });

  test("keep the stored value when a write fails", () => {
    const s = Object.assign(open(), { a: 1 });
    expect(() => Object.assign(s, { a: () => {} })).toThrow("no JSON");
    fillStorage();
    expect(() => Object.assign(s, { a: 22 })).toThrow(/quota/);
    expect(s.a).toBe(1);
  });

  test("set no global", () => {
    open();
    expect("storage" in window).toBe(false);
  });
});

describe("aliases", () => {
  test.each([
    [{ account: '{"user":{"id":1}}', userId: "9" }, "1"],
    [{ account: '{"user":{"id":"1"}}' }, '"1"'],
    [{ account: "{}", userId: "9" }, undefined],
    [{ userId: "9" }, "9"],
  ])("at the start, %j gives %s", (stored, alias) => {
    seed(stored);
    open([userId]);
    expect(dump()).toEqual({ ...stored, userId: alias });
  });

  test("are derived even when storage is full", () => {
    const error = silence("error");
    seed({ account: '{"user":{"id":1}}' });
    fillStorage();
    expect(open([userId]).userId).toBe(1);
    expect(error).toHaveBeenCalledOnce();
  });

  test("follow their source, and go with it or with its path", () => {
    const s = open([userId]);
    for (const account of [{ user: {} }, null, undefined]) {
      s.account = { user: { id: "u7" } };
      expect([s.userId, dump().userId]).toEqual(["u7", "u7"]);
      s.account = account;
      expect([s.userId, dump().userId]).toEqual([undefined, undefined]);
    }
  });

  test.each([
    ["user.id", '{"user":{"id":1,"n":2},"tier":3}', '{"user":{"id":5,"n":2},"tier":3}'],
    ["user.id", undefined, '{"user":{"id":5}}'],
    ["user.id", "undefined", '{"user":{"id":5}}'],
    ["user.id", '{"user":null}', '{"user":{"id":5}}'],
    ["list.1", '{"list":[1,2,3]}', '{"list":[1,5,3]}'],
    ["list.1", "{}", '{"list":{"1":5}}'],
    ["__proto__.hit", "{}", '{"__proto__":{"hit":5}}'],
  ])("patch %s in %s", (path, before, after) => {
    if (before) seed({ source: before });
    const rules = [[["source", path], "alias"]];
    open(rules).alias = 5;
    expect([open(rules).alias, dump(), {}.hit]).toEqual([5, { source: after, alias: "5" }, undefined]);
  });

  test("that are removed leave their source too, so they do not come back", () => {
    seed({ account: '{"user":{"id":1,"n":2}}' });
    delete open([userId]).userId;
    expect({ ...open([userId]) }).toStrictEqual({ account: { user: { n: 2 } } });
  });

  test("patch each source, one hop only", () => {
    const s = open([
      [["a", "x"], "alias"],
      [["b", "x"], "alias"],
      [["b", "y"], "alias"],
      [["a", "x"], "other"],
    ]);
    s.alias = 1;
    expect({ ...s }).toStrictEqual({ alias: 1, a: { x: 1 }, b: { x: 1, y: 1 } });
    s.a = { x: 2 };
    expect({ ...s }).toStrictEqual({ alias: 2, other: 2, a: { x: 2 }, b: { x: 1, y: 1 } });
  });
});

describe("calls", () => {
  test("store under the namespace", () => {
    const s = open([], "app");
    expect([s("c", 0), s("c"), s["app:c"], s("d")]).toEqual([0, 0, 0, undefined]);
    expect(dump()).toEqual({ "app:c": "0" });
  });

  test("take the namespace from the argument, APP_NAME or the original's default", () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv("APP_NAME", "built");
    expect([open([], "app")._nameSpace, open()._nameSpace]).toEqual(["app", "built"]);
    vi.stubEnv("APP_NAME", undefined);
    expect(open()._nameSpace).toBe("opsportal-core");
  });

  test("read the original's key until their own is written, and remove both", () => {
    seed({ "opsportal-core:c": "1" });
    const s = open([], "app");
    expect([s("c"), s["app:c"]]).toEqual([1, 1]);
    s("c", null);
    expect([s("c"), dump()]).toEqual([null, { "opsportal-core:c": "1", "app:c": "null" }]);
    s("c", undefined);
    expect([s("c"), dump()]).toEqual([undefined, {}]);
  });
});

test("iteration sees the raw pairs of the current storage, as an array would", () => {
  const s = Object.assign(open(), { a: 1, b: [2] });
  seed({ c: "x" });
  const pairs = [
    ["a", "1"],
    ["b", "[2]"],
    ["c", "x"],
  ];
  const seen = [];
  s.forEach((pair) => void seen.push(pair));
  expect([[...s], seen, s.map((pair) => pair)]).toEqual([pairs, pairs, pairs]);
  expect(s.filter(([key]) => key !== "a")).toEqual(pairs.slice(1));
  expect(s.reduce((sum, [, text]) => sum + text.length, 0)).toBe(5);
  expect(s.reduce((first) => first)).toEqual(pairs[0]);
});

test("the underscore API works on one side of a rule at a time", () => {
  const log = silence("log");
  const map = new SyncMap([userId]);
  const s = new StorageSync(localStorage, map);
  s._setItem("userId", 1);
  expect([s._getItem("userId"), s._getItem("account")]).toEqual([1, null]);
  s._performSync("userId", 2);
  s._inspect();
  expect(dump()).toEqual({ userId: "1", account: '{"user":{"id":2}}' });
  expect(log.mock.calls).toEqual([[{ userId: 1, account: { user: { id: 2 } } }]]);
  expect([s._storage === localStorage, s._syncMap === map]).toEqual([true, true]);
});

test("a stand-in storage may keep its items as properties", () => {
  const storage = {
    a: "1",
    getItem: (key) => (key === "a" ? storage.a : null),
    setItem() {},
    removeItem() {},
  };
  expect({ ...new StorageSync(storage, new SyncMap([])) }).toEqual({ a: 1 });
});
