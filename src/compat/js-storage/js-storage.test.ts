// @vitest-environment jsdom
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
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

let Storages;
let local;

// It chooses its media at their first use, so each test needs a fresh one.
beforeEach(async () => {
  vi.resetModules();
  Storages = (await import("holdfast/compat/js-storage")).default;
  local = Storages.localStorage;
});
afterEach(() => {
  for (const cookie of document.cookie.split("; ")) document.cookie = `${cookie}; max-age=0`;
  window.name = "";
});
tidyAfterEach();

/** The cookies sent from now on, but for the trial one. */
function spyOnCookies() {
  const { mock } = vi.spyOn(document, "cookie", "set");
  return () =>
    mock.calls
      .splice(0)
      .map(([text]) => text)
      .filter((text) => !text.includes("probe"));
}

test.each(fixturesOf("js-storage"))("opens the original's bytes: $name", (fixture) => {
  const { alwaysUseJson, namespace, area = "localStorage", webStorage, windowName = "" } = fixture.open;
  seed(fixture.stored);
  seed(fixture.sessionStorage, sessionStorage);
  for (const cookie of fixture.cookie?.split("; ") ?? []) document.cookie = cookie;
  if (webStorage === false) blockStorage();
  window.name = windowName;
  Storages.alwaysUseJsonInStorage(alwaysUseJson);
  const store = (namespace ? Storages.initNamespaceStorage(namespace) : Storages)[area];
  expect(readAll(fixture, store.get)).toStrictEqual(fixture.wanted);
  if (webStorage === false) expect(Storages.sessionStorage.get("step")).toBe("two");
});

describe.each(["localStorage", "sessionStorage", "cookieStorage"])("%s", (area) => {
  describe.each(["global", "namespace"])("%s", (scope) => {
    const open = () => (scope === "global" ? Storages : Storages.initNamespaceStorage("ns"))[area];
    const missing = scope === "global" && area !== "cookieStorage" ? null : undefined;

    test("reads and writes by path, splitting only the first argument", () => {
      const store = open();
      expect(store.set("s", "text")).toBe("text");
      expect(store.set("a.b", "c.d", 0, true)).toEqual({ b: { "c.d": [true] } });
      expect([store.get("a", "b", "c.d", 0), store.get("a.x"), store.get("no"), store.get("no.x.y")]).toEqual(
        [true, undefined, missing, undefined],
      );
      expect(store.get(["s", "a.b"])).toStrictEqual({ s: "text", "a.b": missing });
      expect(store.get("a.b", ["c.d"])).toEqual({ "c.d": [true] });
      expect([store.keys(), store.keys("a.b"), store.keys("no.x")]).toEqual([["s", "a"], ["c.d"], []]);
    });

    test("sets an object, whose names are split only in a namespace", () => {
      const store = open();
      const values = { "p.q": true, l: [1, 2], m: [{}] };
      expect(store.set(values)).toBe(values);
      expect(store.keys()).toEqual([scope === "global" ? "p.q" : "p", "l", "m"]);
      expect(store.get(["l", "m"])).toEqual({ l: [1, 2], m: [{}] });
    });

    test("tells what is empty and what is set", () => {
      const store = open();
      expect(store.isEmpty()).toBe(true);
      store.set({ a: "", b: 0, c: null, d: [], e: {}, f: false, g: { h: 1 } });
      expect([..."abcdefgz"].filter((key) => !store.isEmpty(key))).toEqual(["f", "g"]);
      expect([..."abcdefgz"].filter((key) => !store.isSet(key))).toEqual(["c", "z"]);
      expect([store.isEmpty(), store.isEmpty(["a", "z"]), store.isEmpty("g", ["h", "z"])]).toEqual([
        false,
        true,
        false,
      ]);
      expect([store.isSet(["a", "f"]), store.isSet("g", ["h", "z"]), store.isSet("z.z")]).toEqual([
        true,
        false,
        false,
      ]);
    });

    test("removes", () => {
      const store = open();
      store.set({ a: 1, b: 1, c: 1, list: [1, 2, 3], box: { x: 1, y: 2, z: 3 } });
      const removals = [["a"], [["b"]], ["list.1"], ["box", ["x", "y"]], ["no.x"]];
      for (const path of removals) expect(store.remove(...path)).toBe(true);
      store.set("c", undefined);
      expect(store.get(store.keys())).toEqual({ list: [1, null, 3], box: { z: 3 } });
      expect([store.removeAll(), store.keys()]).toEqual([scope === "global" ? undefined : true, []]);
    });

    test("takes undefined as a removal, which creates and replaces no level", () => {
      const store = open();
      store.set({ on: true, list: [1], box: { x: 1, y: 2 } });
      for (const path of ["on.x", "list.x", "list.3", "no.x"]) store.set(path, undefined);
      expect(store.set("box.x", undefined)).toEqual({ y: 2 });
      expect(store.get(store.keys())).toEqual({ on: true, list: [1], box: { y: 2 } });
    });

    test.each(["on", "box.x"])("refuses a value with no JSON at %s, and keeps the stored one", (path) => {
      const store = open();
      store.set(path, true);
      for (const value of [Math.max, Symbol()]) expect(() => store.set(path, value)).toThrow("no JSON");
      expect(store.get(path)).toBe(true);
    });

    test.each(INHERITED)("takes %s as an ordinary key, at any level", (name) => {
      const store = open();
      expect([store.get(name), store.isSet(name)]).toEqual([missing, false]);
      store.set(`${name}.${name}.hit`, 1);
      store.set("a", {});
      store.remove("a.__proto__.valueOf");
      expect(JSON.stringify(store.get([name]))).toBe(`{"${name}":{"${name}":{"hit":1}}}`);
      expect([{}.hit, typeof {}.valueOf]).toEqual([undefined, "function"]);
    });

    test("throws for missing arguments", () => {
      const store = open();
      for (const method of ["set", "remove", "isSet"])
        expect(() => store[method]()).toThrow(`${method}() needs`);
      expect(() => store.set("a")).toThrow("a key and a value");
      if (scope === "global") expect(() => store.get()).toThrow("get() needs");
      else expect(store.get()).toEqual({});
    });
  });
});

describe("bytes", () => {
  const values = { s: "1.10", n: 1, long: "12345678901234567890", on: true, none: null, list: [1] };

  test("are bare for root primitives, and numeric text reads as a string", () => {
    local.set(values);
    expect(dump()).toEqual({ ...values, n: "1", on: "true", none: "null", list: "[1]" });
    expect(local.get(local.keys())).toEqual({ ...values, n: "1" });
  });

  test("have no parts if they are bare text, though a string inside JSON has a length", () => {
    local.set({ bare: "text", box: { s: "text" } });
    expect([local.get("bare.0"), local.get("box.s.length")]).toEqual([undefined, 4]);
  });

  test("are all JSON in always-JSON mode, which brings numbers back", () => {
    Storages.alwaysUseJsonInStorage(true);
    local.set(values);
    expect([dump().s, local.get(local.keys())]).toEqual(['"1.10"', values]);
  });

  test.each([
    ['{"m":{"k":1}}', "n.m.5", '{"m":{"5":1,"k":1}}'],
    ["5", "n.x", '{"x":1}'],
    ["[1]", "n.x", '{"x":1}'],
    ["null", "n.row.2", '{"row":[null,null,1]}'],
  ])("%s takes a value at %s", (before, path, after) => {
    seed({ n: before });
    local.set(path, 1);
    expect(dump().n).toBe(after);
  });

  test("stay readable, and whole, when storage is full", () => {
    seed({ a: "kept", jsapi: "kept" });
    fillStorage();
    const shop = Storages.initNamespaceStorage("shop").localStorage;
    expect(local.get(["a", "jsapi"])).toEqual({ a: "kept", jsapi: "kept" });
    expect(() => shop.set("b", 1)).toThrow(/quota/);
  });
});

describe("namespaces", () => {
  const everywhere = () => [dump(), dump(sessionStorage), document.cookie];

  test.each([undefined, "", 5])("refuse the name %j", (name) => {
    expect(() => Storages.initNamespaceStorage(name)).toThrow("name must be");
  });

  test.each(["a.b", ...INHERITED])("%s is created where it is absent, and recorded", (name) => {
    seed({ [name]: '{"n":1}' });
    const stores = Storages.initNamespaceStorage(name);
    expect(everywhere()).toEqual([{ [name]: '{"n":1}' }, { [name]: "{}" }, `${name}={}`]);
    expect([Object.entries(Storages.namespaceStorages), stores.localStorage.get("n")]).toEqual([
      [[name, stores]],
      1,
    ]);
  });

  test("outlive a global removeAll()", () => {
    const shop = Storages.initNamespaceStorage("shop").localStorage;
    local.removeAll();
    expect([shop.get("a"), shop.get(), shop.remove("a"), dump()]).toEqual([undefined, undefined, true, {}]);
    shop.set(0, 1);
    expect(dump()).toEqual({ shop: '{"0":1}' });
    local.removeAll(true);
    expect(dump()).toEqual({ shop: "{}" });
  });

  test("are recreated or forgotten by removeAllStorages", () => {
    Storages.initNamespaceStorage("shop").sessionStorage.set("a", 1);
    seed({ foreign: "1" });
    document.cookie = "foreign=1";
    Storages.removeAllStorages(true);
    expect(everywhere()).toEqual([{ shop: "{}" }, { shop: "{}" }, "shop={}"]);
    Storages.removeAllStorages();
    expect([...everywhere(), Storages.namespaceStorages]).toEqual([{}, {}, "", {}]);
  });
});

describe("cookies", () => {
  test("share one configuration, for later writes", () => {
    vi.setSystemTime(0);
    const shop = Storages.initNamespaceStorage("shop").cookieStorage;
    const cookies = Storages.cookieStorage;
    const sent = spyOnCookies();
    cookies.set("a", 1);
    expect(shop.setExpires(1).setPath("/x").setDomain("example.com")).toBe(shop);
    cookies.setConf({ path: "/y", expires: 0, domain: "" }).set("a", 2);
    expect(window.cookieStorage._path).toBe("/y");
    cookies.setDefaultConf().set("a", 3);
    expect(sent().map((text) => text.split("; ").sort())).toEqual([
      ["a=1"],
      ["Domain=example.com", "Expires=Fri, 02 Jan 1970 00:00:00 GMT", "Path=/y", "a=2"],
      ["a=3"],
    ]);
  });

  test("are raw text in window.cookieStorage", () => {
    const raw = window.cookieStorage.setDefaultConf();
    raw.setItem("box", { n: 1 });
    raw.setItem("a b", "x;y");
    expect([document.cookie, raw.getItem("box")]).toEqual(["box={%22n%22:1}; a%20b=x%3By", '{"n":1}']);
    raw.removeItem("box");
    expect([raw.getItem("box"), raw.getItem("a b")]).toEqual([undefined, "x;y"]);
    raw.clear();
    expect(document.cookie).toBe("");
  });

  test("lose enclosing quotes", () => {
    document.cookie = 'a="text"';
    expect(window.cookieStorage.getItem("a")).toBe("text");
  });

  test("that a browser would drop are warned of", () => {
    const warn = silence("warn");
    for (const length of [4095, 4096]) Storages.cookieStorage.set("a", "x".repeat(length));
    expect([Storages.cookieStorage.get("a").length, warn.mock.calls.length]).toEqual([4095, 1]);
  });
});

test("cookies stand in for sessionStorage alone, if only that is missing", () => {
  vi.spyOn(window, "sessionStorage", "get").mockReturnValue(undefined);
  window.name = "tab";
  Storages.initNamespaceStorage("n");
  expect([dump(), document.cookie]).toEqual([{ n: "{}" }, "ss_tab_n={}; n={}"]);
});

describe("without Web Storage", () => {
  beforeEach(() => blockStorage());

  test("cookies stand in, each store with its own prefix", () => {
    vi.setSystemTime(0);
    const sent = spyOnCookies();
    local.set("a", "x");
    Storages.sessionStorage.set("b", "y");
    expect(window.name).toMatch(/^\d+$/);
    expect(sent()).toEqual(["ls_a=x; Expires=Sun, 30 Dec 1979 00:00:00 GMT", `ss_${window.name}_b=y`]);
    vi.useRealTimers();
    local.set("a", "x");
    expect([local.keys(), Storages.sessionStorage.keys()]).toEqual([["a"], ["b"]]);
    local.removeAll();
    expect(document.cookie).toBe(`ss_${window.name}_b=y`);
  });

  test("a namespace has all three stores", () => {
    window.name = "tab";
    for (const store of Object.values(Storages.initNamespaceStorage("n"))) store.set("a", 1);
    expect(document.cookie).toBe("ls_n={%22a%22:1}; ss_tab_n={%22a%22:1}; n={%22a%22:1}");
  });

  test("or cookies, every method returns null", () => {
    vi.spyOn(document, "cookie", "set").mockImplementation(() => {});
    const stores = [
      local,
      Storages.sessionStorage,
      Storages.cookieStorage,
      ...Object.values(Storages.initNamespaceStorage("n")),
    ];
    for (const store of stores) {
      for (const method of ["get", "set", "keys", "isEmpty", "isSet", "remove", "removeAll"]) {
        expect(store[method]("a", 1)).toBeNull();
      }
    }
  });
});
