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

const entriesOf = (driver, matches) =>
  driver
    .keys()
    .filter(matches)
    .map((key) => [key, driver.get(key)]);

function transactingDriver() {
  const driver = memoryDriver();
  driver.transact = (key, change) => {
    const next = change(driver.get(key));
    next === null ? driver.remove(key) : driver.set(key, next);
  };
  driver.entries = (prefix) => entriesOf(driver, (key) => key.startsWith(prefix));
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
  const failures = async (spoil, options?) => {
    const cases = driverSuite(() => spoil(memoryDriver()), { peer: same, ...options });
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

  test("a driver that cuts long names short, but not one that refuses them", async () => {
    const naming =
      (nameOf) =>
      ({ get, set, remove }) => ({
        get: (key) => get(nameOf(key)),
        set: (key, text) => set(nameOf(key), text),
        remove: (key) => remove(nameOf(key)),
      });
    const refusing = (key) => {
      if (key.length > 255) throw new Error("Too long");
      return key;
    };
    expect(await failures(naming((key) => key.slice(0, 255)))).toEqual([
      "a long name is stored whole, or refused",
    ]);
    expect(await failures(naming(refusing))).toEqual([]);
  });

  test("a driver that lists nothing", async () => {
    const found = await failures((driver) => ({ ...driver, keys: () => [] }));
    expect(found).toContain("a store lists and clears its own names, and no others");
  });

  test.each([
    ["ignores case", (key, prefix) => key.toLowerCase().startsWith(prefix.toLowerCase())],
    ["knows wildcards", (key, prefix) => new RegExp(`^${prefix.replace("_", ".")}`).test(key)],
    ["ends its range too early", (key, prefix) => key >= prefix && key <= `${prefix}\uffff`],
  ])("an entries() that %s", async (_, matches) => {
    const spoil = (driver) => ({
      ...driver,
      entries: (prefix) => entriesOf(driver, (key) => matches(key, prefix)),
    });
    expect(await failures(spoil)).toEqual(["entries() takes its prefix literally"]);
  });

  test("a stranger who shares the medium", async () => {
    expect(await failures(same, { stranger: same })).toEqual([
      "a stranger's write is neither read, listed nor reported",
    ]);
  });

  test.each([
    [{ get: () => "<h1>Sign in</h1>" }, "in an outage, a read fails or tells the truth"],
    [{ keys: () => [] }, "in an outage, a read fails or tells the truth"],
    [{ set() {} }, "in an outage, a write or removal fails or takes effect"],
    [{ remove() {} }, "in an outage, a write or removal fails or takes effect"],
  ])("a driver that pretends in an outage (%#)", async (pretence, name) => {
    const disrupt = (driver) => {
      const working = { ...driver };
      Object.assign(driver, pretence);
      return () => Object.assign(driver, working);
    };
    expect(await failures(same, { disrupt })).toEqual([name]);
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

test("a read fault strikes entries() if it concerns one of them, and latency delays it", async () => {
  const driver = withFaults(transactingDriver());
  driver.set("a", "1");
  driver.set("b", "2");
  driver.fail({ on: "read", key: "a" });
  expect(() => driver.entries("")).toThrow(expect.objectContaining({ code: "UNAVAILABLE" }));
  await expect(withLatency(driver, 0).entries("b")).resolves.toEqual([["b", "2"]]);
});

test("a fault strikes a swap as it does a write", () => {
  const driver = withFaults(transactingDriver());
  driver.fail();
  expect(() => driver.swap("a", [null], "1")).toThrow(expect.objectContaining({ code: "QUOTA" }));
  expect(driver.get("a")).toBe(null);
});
