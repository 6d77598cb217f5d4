import { memoryDriver } from "holdfast";
import { s, versions } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

const START = 1_800_000_000_000;
const DAY = 86_400_000;
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
/** The clock moves on, but no timer does. */
const sleep = (ms) => vi.setSystemTime(Date.now() + ms);

beforeEach(() => void vi.useFakeTimers({ now: START }));
afterEach(() => void vi.useRealTimers());

async function withToken(options, driver) {
  const tools = setUp(driver);
  const key = tools.store.key("token", { default: "none", ttl: 5000, ...options });
  key.set("secret");
  const heard = [];
  key.listen((value) => heard.push([value, Date.now() - START]));
  await pass(0);
  return { ...tools, key, heard };
}

describe("a value with a ttl", () => {
  test("ends on time for its listeners, and frees its room", async () => {
    const { key, heard, base, errors } = await withToken();
    await pass(4999);
    expect(key.get()).toBe("secret");
    await pass(1);
    expect([heard, key.status(), errors]).toEqual([[["none", 5000]], { state: "empty" }, []]);
    await pass(3000);
    expect(base.keys()).toEqual([]);
  });

  test("lives 90 days without overflowing a timer", async () => {
    const { heard } = await withToken({ ttl: 90 * DAY });
    await pass(DAY / 24);
    sleep(89 * DAY);
    await pass(DAY);
    expect(heard).toEqual([["none", 90 * DAY]]);
  });

  test("is not shown after a sleep, though no timer has fired", async () => {
    const { key } = await withToken({ ttl: DAY });
    sleep(DAY);
    expect([key.get(), key.status().state]).toEqual(["none", "empty"]);
  });

  test("ends for its listeners within 30 seconds of waking", async () => {
    const { heard } = await withToken({ ttl: DAY });
    await pass(60_000);
    sleep(DAY);
    await pass(30_000);
    expect(heard).toEqual([["none", DAY + 90_000]]);
  });

  test.each(["visibilitychange", "pageshow"])("ends for its listeners at once on %s", async (type) => {
    vi.stubGlobal("window", new EventTarget());
    onTestFinished(() => void vi.unstubAllGlobals());
    const { heard } = await withToken({ ttl: DAY });
    sleep(DAY);
    window.dispatchEvent(new Event(type));
    expect(heard).toEqual([["none", DAY]]);
  });

  test("is not handed to an updater once it has ended", async () => {
    const { key, stored } = await withToken();
    sleep(5000);
    key.update((value) => `${value}!`);
    await key.flush();
    expect(stored("token")).toBe("none!");
  });

  test.each([
    ["an equal set", (key) => key.set("secret")],
    ["an updater that changes nothing", (key) => key.update((value) => value)],
    ["reset", (key) => key.reset()],
  ])("is renewed by %s", async (_, write) => {
    const { key, base } = await withToken();
    await pass(3000);
    write(key);
    await pass(4999);
    expect([key.status().state, JSON.parse(base.get("app:token")).expires]).toEqual(["saved", START + 8000]);
  });

  test("is renewed neither by reading nor by a migration", async () => {
    const { store, base } = setUp();
    base.set("app:n", entry(1, { expires: START + 100 }));
    const schema = versions(s.number()).to(s.string(), String);
    expect(store.key("n", { schema, default: "", ttl: DAY }).get()).toBe("1");
    await pass(0);
    expect(JSON.parse(base.get("app:n"))).toMatchObject({ version: 2, expires: START + 100 });
  });

  test("that ended while the page was closed is never shown, even by a key without a ttl", async () => {
    const { store, base } = setUp();
    base.set("app:n", entry(1, { expires: START }));
    expect(store.key("n", { default: 0 }).get()).toBe(0);
    await pass(3000);
    expect(base.keys()).toEqual([]);
  });

  test("ends even if it could not be saved", async () => {
    const { key, driver, heard } = await withToken();
    driver.fail();
    await pass(1000);
    key.set("unsaved");
    await pass(5000);
    expect(heard).toEqual([
      ["unsaved", 1000],
      ["none", 6000],
    ]);
  });

  test("is not shown when it cannot be removed", async () => {
    const { key, driver } = await withToken();
    driver.fail({ on: "all" });
    await pass(9000);
    expect(key.get()).toBe("none");
  });

  test("counts from the write, not from the end of a delay", async () => {
    const { heard, base } = await withToken({ ttl: 100, delay: 500 });
    await pass(1000);
    expect([heard, base.keys()]).toEqual([[["none", 100]], []]);
  });

  test.each([true, false])("that another tab renewed is not removed (sync: %s)", async (sync) => {
    const [mine, other] = createTabs(2);
    const { key } = await withToken({ sync }, mine);
    await pass(4000);
    setUp(other).store.key("token", { default: "none", ttl: 5000 }).set("renewed");
    await pass(4000);
    expect([key.get(), JSON.parse(other.get("app:token")).value]).toEqual(["renewed", "renewed"]);
  });

  test("that one tab replaces as it ends is not removed by a tab that has yet to hear", async () => {
    const tabs = createTabs(2, { delivery: "manual" });
    const { key } = await withToken({}, tabs[0]);
    tabs[1].deliver();
    setUp(tabs[1])
      .store.key("token", { default: "none", ttl: 5000 })
      .subscribe(() => {});
    const stop = key.listen(() => {
      stop();
      key.set("fresh");
    });
    await pass(5050);
    for (const tab of tabs) tab.deliver();
    await pass(3000);
    for (const tab of tabs) tab.deliver();
    expect(key.get()).toBe("fresh");
  });
});

describe("entries that nobody opens", () => {
  function fill(driver) {
    const old = `{"holdfast":1,"expires":${START - 1},"revision":1,"version":7,"codec":"other","value":"x"}`;
    const kept = {
      "app:later": old.replace(START - 1, START + DAY),
      "app:lasting": entry({ expires: 1 }),
      "app:corrupt": "{",
      "other:old": old,
    };
    for (const [name, text] of Object.entries({ ...kept, "app:old": old })) driver.set(name, text);
    return Object.keys(kept);
  }

  test("are swept from localStorage by any store of their namespace", async () => {
    const [tab] = createTabs(1);
    const kept = fill(tab);
    const { errors } = setUp(tab);
    await pass(5000);
    expect([tab.keys(), errors]).toEqual([kept, []]);
  });

  test("are swept from another medium once a key has a ttl", async () => {
    const base = memoryDriver();
    const kept = fill(base);
    setUp(withLatency(base, 5)).store.key("any", { default: 0, ttl: 1 });
    await pass(5000);
    expect(base.keys()).toEqual(kept);
  });

  test("never take with them a value that this page writes during the sweep", async () => {
    for (let moment = 980; moment < 1100; moment += 5) {
      const base = memoryDriver();
      fill(base);
      const key = setUp(withLatency(base, 10)).store.key("old", { default: 0, ttl: DAY });
      await pass(moment);
      key.set(1);
      await pass(5000);
      expect([moment, key.get()]).toEqual([moment, 1]);
    }
  });
});
