import { createStore, fromStorage, memoryDriver } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { setCookieHeader } from "holdfast/server";
import { createTabs, driverSuite, withFaults, withLatency } from "holdfast/testing";
import { describe, expect, test } from "vitest";

const mapStorage = (map = new Map()) => ({
  getItem: (key) => map.get(key),
  setItem: (key, text) => map.set(key, text),
  removeItem: (key) => map.delete(key),
  key: (index) => [...map.keys()][index],
  get length() {
    return map.size;
  },
});

const asyncStorage = (map = new Map()) => ({
  getItem: async (key) => map.get(key) ?? null,
  setItem: async (key, text) => void map.set(key, text),
  removeItem: async (key) => void map.delete(key),
  getAllKeys: async () => [...map.keys()],
});

function transactingDriver() {
  const driver = memoryDriver();
  driver.transact = (key, change) => {
    const next = change(driver.get(key));
    next === null ? driver.remove(key) : driver.set(key, next);
  };
  driver.swap = (key, expected, text) => driver.transact(key, (now) => (expected.includes(now) ? text : now));
  return driver;
}

const peers = new WeakMap();
function firstOfTwoTabs() {
  const [first, second] = createTabs(2);
  peers.set(first, second);
  return first;
}

const same = (driver) => driver;
describe.each([
  ["memoryDriver", memoryDriver, same],
  ["fromStorage", () => fromStorage(mapStorage()), same],
  ["fromStorage, async", () => fromStorage(asyncStorage()), same],
  ["createTabs", firstOfTwoTabs, (driver) => peers.get(driver)],
  ["withFaults", () => withFaults(transactingDriver()), same],
  ["withLatency", () => withLatency(transactingDriver(), 0), same],
])("the driver suite on %s", (_, make, peer) => {
  for (const { name, run } of driverSuite(make, { peer })) test(name, run);
});

describe("the driver suite finds", () => {
  const failures = async (spoil) => {
    const cases = driverSuite(() => spoil(memoryDriver()), { peer: same });
    const results = await Promise.allSettled(cases.map(({ run }) => run()));
    return cases.filter((_, index) => results[index].status === "rejected").map(({ name }) => name);
  };

  test("a driver that takes empty text for none", async () => {
    const found = await failures((driver) => ({ ...driver, get: (key) => driver.get(key) || null }));
    expect(found).toEqual(["text comes back as it went in, until it is removed"]);
  });

  test("a swap that writes over anything", async () => {
    const found = await failures((driver) => ({ ...driver, swap: (key, _, text) => driver.set(key, text) }));
    expect(found).toEqual(["swap() writes only over one of the expected texts"]);
  });

  test("a driver that merges keys", async () => {
    const merging = ({ get, set, remove }) => ({
      get: (key) => get(key.toLowerCase()),
      set: (key, text) => set(key.toLowerCase(), text),
      remove: (key) => remove(key.toLowerCase()),
    });
    expect(await failures(merging)).toEqual(["keys stay apart, whatever characters they hold"]);
  });
});

describe("createTabs", () => {
  test("a write reaches another tab only when it is delivered", () => {
    const [a, b] = createTabs(2, { delivery: "manual" });
    a.set("k", "1");
    a.set("k", "2");
    expect(b.get("k")).toBe(null);
    b.deliver(1);
    expect(b.get("k")).toBe("1");
    b.set("k", "3");
    a.deliver();
    b.deliver();
    expect([a.get("k"), b.get("k")]).toEqual(["3", "3"]);
  });

  test.each([
    [true, 2],
    [false, 1],
  ])("with the fence (%s), two updates give %i", async (fenced, expected) => {
    const tabs = createTabs(2, { delivery: "manual" });
    for (const tab of tabs) {
      const key = createStore("t", { driver: fenced ? tab : { ...tab, fence: undefined } }).key("n", {
        default: 0,
      });
      key.update((n) => n + 1);
      await key.flush();
    }
    expect(JSON.parse(tabs[1].get("t:n")).value).toBe(expected);
  });
});

test("a fault strikes the named operation and key, as often as asked", () => {
  const driver = withFaults(memoryDriver());
  driver.fail({ key: "a", times: 1 });
  driver.set("b", "1");
  expect(() => driver.set("a", "1")).toThrow(expect.objectContaining({ code: "QUOTA" }));
  driver.set("a", "1");
  driver.fail({ on: "read" });
  expect(() => driver.get("a")).toThrow(expect.objectContaining({ code: "UNAVAILABLE" }));
  driver.heal();
  expect(driver.get("a")).toBe("1");
});

describe.each([
  ["withFaults", withFaults],
  ["withLatency", (driver) => withLatency(driver, 0)],
])("%s keeps", (_, wrap) => {
  test("the members of a class, and hands a swap over at once", async () => {
    class Swapping {
      #text = null;
      get capacity() {
        return 9;
      }
      get() {
        return this.#text;
      }
      swap(_key, _expected, text) {
        this.#text = text;
      }
    }
    const inner = new Swapping();
    const driver = wrap(inner);
    const done = driver.swap("a", [null], "new");
    expect([driver.capacity, inner.get()]).toEqual([9, "new"]);
    await done;
  });

  test("a cookie's options", () => {
    const driver = wrap(cookieDriver({ path: "/shop" }));
    const key = createStore("t", { driver }).key("n", { default: 0 });
    expect(setCookieHeader(key, 1)).toContain("Path=/shop");
  });
});

test("a fault strikes a swap as it does a write", () => {
  const driver = withFaults(transactingDriver());
  driver.fail();
  expect(() => driver.swap("a", [null], "1")).toThrow(expect.objectContaining({ code: "QUOTA" }));
  expect(driver.get("a")).toBe(null);
});
