// @vitest-environment jsdom
import { createSetting, createStorage, LZString } from "holdfast/compat/persistme";
import { describe, expect, test, vi } from "vitest";
import {
  blockStorage,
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

test.each(fixturesOf("persistme"))("opens the original's bytes, and writes the same: $name", (fixture) => {
  const { appName, defaults, setting } = fixture.open;
  seed(fixture.stored);
  const storage = createStorage(appName, defaults);
  const settings = setting && createSetting({ storage, ...setting });
  expect(readAll(fixture, (key) => (settings ? settings[key] : storage.get(key)))).toStrictEqual(
    fixture.wanted,
  );
  expect(dump()).toEqual(fixture.stored);

  if (/non-JSON|damaged/.test(fixture.name)) return;
  const values = Object.keys(fixture.stored)
    .map((key) => key.slice(appName.length + 1))
    .map((key) => [key, storage.get(key)]);
  localStorage.clear();
  for (const [key, value] of values) storage.set(key, value);
  expect(dump()).toEqual(fixture.stored);
});

describe("createStorage", () => {
  test("needs a name, and keeps apps apart", () => {
    expect(() => createStorage(5)).toThrow(TypeError);
    const [a, b] = [createStorage("a"), createStorage("b")];
    a.set("n", 1);
    a.set("n", undefined);
    expect([a.getKey("n"), a.get("n"), b.get("n")]).toEqual(["a.n", 1, undefined]);
  });

  test("removes one key or several", () => {
    const storage = createStorage("a");
    for (const key of ["xy", "x", "y", "z"]) storage.set(key, 1);
    storage.remove("xy");
    storage.remove(["x", "z"]);
    expect(Object.keys(dump())).toEqual(["a.y"]);
  });

  test.each([
    [[1], [2, 1], [1, 2, 1]],
    [{ a: 1, b: { c: 1 } }, { b: { d: 2 } }, { a: 1, b: { d: 2 } }],
    [[1], { a: 1 }, { a: 1 }],
    [{ a: 1 }, [1], [1]],
    [{ a: 1 }, null, null],
    [{ a: 1 }, new Date(0), "1970-01-01T00:00:00.000Z"],
    [{ a: 1 }, undefined, { a: 1 }],
    ["a", "b", "b"],
  ])("updates %j with %j, whether stored or a default", (before, given, after) => {
    const storage = createStorage("a", { byDefault: before });
    storage.set("stored", before);
    for (const key of ["stored", "byDefault"]) {
      storage.update(key, given);
      expect(storage.get(key)).toEqual(after);
    }
  });

  test.each(["hello", "abc", "1", "", '{"a":1}'])(
    "gives the default for the uncompressed text %j",
    (text) => {
      seed({ "a.n": text });
      expect([createStorage("a", { n: 3 }).get("n"), dump()]).toEqual([3, { "a.n": text }]);
    },
  );

  test("gives a copy of a default, whatever it holds", () => {
    const make = () => {
      const box = { list: [1], at: new Date(0), run: Math.max };
      return Object.assign(box, { self: box });
    };
    const storage = createStorage("a", { box: make() });
    storage.get("box").list.push(2);
    storage.get("box").at.setTime(5);
    expect(storage.get("box")).toEqual(make());
  });

  test("shares the functions and instances in a default's Map or Set", () => {
    const point = new (class Point {})();
    const storage = createStorage("a", { map: new Map([["run", Math.max]]), set: new Set([point]) });
    storage.get("map").clear();
    expect([storage.get("map").get("run"), storage.get("set").has(point)]).toEqual([Math.max, true]);
  });

  test("does not update a value that it failed to read", () => {
    const warn = silence("warn");
    const storage = createStorage("a", { list: [] });
    storage.set("list", [1]);
    vi.spyOn(Storage.prototype, "getItem").mockImplementationOnce(() => {
      throw new DOMException("Busy", "InvalidStateError");
    });
    storage.update("list", [2]);
    expect([storage.get("list"), warn.mock.calls.length]).toEqual([[1], 1]);
  });

  test("warns of what it cannot save, and keeps the last value", () => {
    const warn = silence("warn");
    const storage = createStorage("a");
    storage.set("n", 1);
    storage.set("n", 1n);
    storage.set("n", () => {});
    fillStorage();
    storage.update("n", "too long");
    expect([storage.get("n"), warn.mock.calls.length]).toEqual([1, 3]);
  });

  test("gives defaults where storage is blocked", () => {
    const warn = silence("warn");
    blockStorage();
    const storage = createStorage("a", { n: 3 });
    storage.set("n", 1);
    storage.remove("n");
    expect([storage.get("n"), warn.mock.calls.length]).toEqual([3, 3]);
  });
});

describe("createSetting", () => {
  test.each([undefined, {}, { storage: { get() {} } }])("refuses %j", (options) => {
    expect(() => createSetting(options)).toThrow("needs a storage");
  });

  test("maps properties to keys, and puts the storage's defaults first", () => {
    const storage = createStorage("a", { x: 1 });
    const settings = createSetting({ storage, defaults: { x: 2, y: [3] }, configs: { y: "view.y" } });
    settings.y.push(4);
    expect([settings.x, settings.y, settings.z]).toEqual([1, [3], undefined]);
    settings.y = 0;
    expect([settings.y, storage.get("view.y")]).toEqual([0, 0]);
    settings.y = null;
    expect(settings.y).toEqual([3]);
    delete settings.y;
    expect([dump(), String(settings)]).toEqual([{}, "[object Object]"]);
  });

  test("deletes on a storage that has only get and set", () => {
    const settings = createSetting({ storage: new Map([["x", 1]]), defaults: { x: 2 } });
    delete settings.x;
    expect(settings.x).toBe(2);
  });
});

test.each(INHERITED)("%s is an ordinary key", (key) => {
  const storage = createStorage("a", {});
  const settings = createSetting({ storage, defaults: {}, configs: {} });
  expect([storage.get(key), settings[key]]).toEqual([undefined, undefined]);
  settings[key] = { a: 1 };
  storage.update(key, { [key]: 2 });
  expect([JSON.stringify(settings[key]), String(settings)]).toEqual([
    `{"a":1,"${key}":2}`,
    "[object Object]",
  ]);
});

test("LZString's functions work detached", () => {
  const { compress, decompress } = LZString;
  expect([compress("1"), compress("true")]).toEqual(["\u2310", "\u0b82\u70ae\u0a64\0"]);
  expect([compress(null), decompress(null), decompress("")]).toEqual(["", "", null]);
  for (const form of ["Base64", "UTF16", "Uint8Array", "EncodedURIComponent"]) {
    const [pack, unpack] = [LZString[`compressTo${form}`], LZString[`decompressFrom${form}`]];
    expect(unpack(pack("café 🌱"))).toBe("café 🌱");
  }
});
