import { createStore, fromStorage } from "holdfast";
import { driverSuite } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers().unstubAllGlobals());

/** Ends the waits of a call, and gives how it ended. */
async function outcomeOf(call) {
  const outcome = call.then(
    () => "resolved",
    (error) => error.code,
  );
  await vi.advanceTimersByTimeAsync(4000);
  return outcome;
}

describe.each([
  ["at once", (answer) => answer],
  ["later", async (answer) => answer],
])("a storage that answers %s", (_, answer) => {
  /** `keep` is what becomes of a text, or of `null` for a removal. */
  function open() {
    const items = new Map();
    const honest = (key, text) => (text === null ? items.delete(key) : items.set(key, text));
    const medium = { items, honest, keep: honest };
    const driver = fromStorage({
      getItem: (key) => answer(items.get(key)),
      setItem: (key, text) => answer(void medium.keep(key, text)),
      removeItem: (key) => answer(void medium.keep(key, null)),
      getAllKeys: () => answer([...items.keys()]),
    });
    const storeOn = () => createStore("app", { driver, onError() {} });
    return Object.assign(medium, { driver, storeOn, count: () => storeOn().key("n", { default: 0 }) });
  }

  async function stored(medium) {
    const key = medium.count();
    await key.ready();
    return key.get();
  }

  test.each([
    ["swallows a write", () => {}],
    ["drops the entry", (items, key) => items.delete(key)],
    ["cuts the text", (items, key, text) => items.set(key, text.slice(0, 20))],
  ])("and %s leaves the key unsaved", async (_, spoil) => {
    const medium = open();
    const key = medium.count();
    key.set(1);
    await key.flush();
    medium.keep = (name, text) => spoil(medium.items, name, text);
    key.set(2);
    expect([await outcomeOf(key.flush()), key.status().state]).toEqual(["UNAVAILABLE", "unsaved"]);
    medium.keep = medium.honest;
    expect([await outcomeOf(key.flush()), await stored(medium)]).toEqual(["resolved", 2]);
  });

  test("and swallows a removal fails remove() and clear()", async () => {
    const medium = open();
    const key = medium.count();
    key.set(1);
    await key.flush();
    medium.keep = (name, text) => text && medium.honest(name, text);
    key.remove();
    expect(await outcomeOf(key.flush())).toBe("UNAVAILABLE");
    expect(await outcomeOf(medium.storeOn().clear())).toBe("UNAVAILABLE");
  });

  test.each([
    [1000, "resolved"],
    [1800, "UNAVAILABLE"],
  ])("and writes %i ms late counts each update once", async (delay, outcome) => {
    const medium = open();
    medium.keep = (name, text) => setTimeout(medium.honest, delay, name, text);
    const key = medium.count();
    for (let turn = 0; turn < 3; turn++) {
      key.update((n) => n + 1);
      expect(await outcomeOf(key.flush())).toBe(outcome);
    }
    await key.flush();
    expect([key.get(), key.status().state, await stored(medium)]).toEqual([3, "saved", 3]);
  });

  test("and lays the text out anew has saved it", async () => {
    const medium = open();
    medium.keep = (name, text) => medium.honest(name, JSON.stringify(JSON.parse(text), null, 2));
    const key = medium.count();
    key.update((n) => n + 1);
    expect([await outcomeOf(key.flush()), await stored(medium)]).toEqual(["resolved", 1]);
  });

  test("and keeps a write waiting does not hold the next back from a closing page", async () => {
    vi.stubGlobal("window", new EventTarget());
    const medium = open();
    const key = medium.count();
    medium.keep = () => {};
    key.set(1);
    await vi.advanceTimersByTimeAsync(100);
    medium.keep = medium.honest;
    key.set(2);
    window.dispatchEvent(new Event("pagehide"));
    await vi.advanceTimersByTimeAsync(0);
    expect(medium.items.get("app:n")).toContain('"value":2');
  });

  test("and takes only the keys that it knows can be cleared", async () => {
    const medium = open();
    medium.keep = (name, text) => name === "app:n" && medium.honest(name, text);
    medium.honest("app:n", "x");
    expect([await outcomeOf(medium.storeOn().clear()), medium.items.size]).toEqual(["resolved", 0]);
  });

  const medium = open();
  const disrupt = () => {
    medium.keep = () => {};
    return () => (medium.keep = medium.honest);
  };
  for (const { name, run } of driverSuite(() => medium.driver, { disrupt })) {
    if (name.includes("outage")) test(name, async () => expect(await outcomeOf(run())).toBe("resolved"));
  }
});

test.each([
  ["an empty text for nothing", (text) => text ?? ""],
  ['"null" for nothing', (text) => text ?? "null"],
  ["a Buffer", (text) => text && Buffer.from(text)],
])("a storage that gives %s saves and clears", async (_, give) => {
  const items = new Map();
  const driver = fromStorage({
    getItem: (key) => give(items.get(key)),
    setItem: (key, text) => items.set(key, text),
    removeItem: (key) => items.delete(key),
  });
  const storeOn = () => createStore("app", { driver, onError() {} });
  const key = storeOn().key("n", { default: 0 });
  key.set(1);
  await key.flush();
  expect(storeOn().key("n", { default: 0 }).get()).toBe(1);
  await storeOn().clear(["n", "absent"]);
  expect([...items.keys()]).toEqual(["app#cleared"]);
});
