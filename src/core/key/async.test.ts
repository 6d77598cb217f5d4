import { memoryDriver } from "holdfast";
import { field } from "holdfast/objects";
import { withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const outcome = (promise) => {
  const seen = { state: "pending" };
  promise.then(
    () => Object.assign(seen, { state: "resolved" }),
    ({ code }) => Object.assign(seen, { state: code }),
  );
  return seen;
};

/** A store whose driver takes 10 ms a call, and for its writes as long as `writeTimes` says. */
function slow(writeTimes = []) {
  const medium = memoryDriver();
  const driver = { ...withLatency(medium, 10), set: withLatency(medium, () => writeTimes.shift() ?? 10).set };
  return { ...setUp(driver), medium, stored: () => JSON.parse(medium.get("app:n") ?? "{}").value };
}

test("an updater issued while loading applies to the loaded value, even if the default does not suit it", async () => {
  const { store, medium, stored, errors } = slow();
  medium.set("app:n", entry({ count: 5 }));
  const key = store.key("n", { default: null });
  key.update(({ count }) => ({ count: count + 1 }));
  const ready = outcome(key.ready());
  expect([key.get(), key.status().state]).toEqual([null, "loading"]);
  await pass(200);
  expect([ready.state, key.get(), stored(), errors]).toEqual(["resolved", { count: 6 }, { count: 6 }, []]);
});

test("the later write wins though the earlier is slower, even past the deadline", async () => {
  const { store, stored } = slow([15_000]);
  const key = store.key("n", { default: 0 });
  key.set(1);
  const first = outcome(key.flush());
  await pass(11_000);
  expect([first.state, key.status().state]).toEqual(["TIMEOUT", "unsaved"]);
  key.set(2);
  const second = outcome(key.flush());
  await pass(10_000);
  expect([second.state, stored(), key.status()]).toEqual(["resolved", 2, { state: "saved" }]);
});

test("updaters that join a write under way each take effect once", async () => {
  const { store, stored } = slow();
  const key = store.key("n", { default: 0 });
  for (let round = 0; round < 40; round++) {
    key.update((n) => n + 1);
    await pass(7);
  }
  await pass(500);
  expect([key.get(), stored()]).toEqual([40, 40]);
});

test("flush() waits for the writes before it, and not for a stream of later ones", async () => {
  const { store, stored } = slow();
  const key = store.key("n", { default: 0 });
  key.set(1);
  let storedThen: unknown;
  key.flush().then(() => {
    storedThen = stored();
  });
  for (let round = 0; round < 40; round++) {
    key.update((n) => n + 1);
    await pass(5);
  }
  expect(storedThen).toBeGreaterThan(0);
});

test("a read that never ends gives TIMEOUT, and nothing is written until one succeeds", async () => {
  const medium = memoryDriver();
  medium.set("app:n", entry(5));
  let hangs = true;
  const { store, writes } = setUp({
    ...medium,
    get: (key) => (hangs ? new Promise(() => {}) : medium.get(key)),
  });
  const key = store.key("n", { default: 0 });
  const ready = outcome(key.ready());
  await pass(10_000);
  expect([ready.state, key.status().state, key.status().error.code]).toEqual([
    "resolved",
    "unreadable",
    "TIMEOUT",
  ]);
  key.update((n) => n + 1);
  await pass(30_000);
  expect([key.status().state, writes]).toEqual(["unsaved", []]);
  hangs = false;
  await key.flush();
  expect(key.get()).toBe(6);
});

test("a write that landed but was answered with an error is not applied twice", async () => {
  const medium = memoryDriver();
  const set = async (key, text) => {
    medium.set(key, text);
    throw new Error("connection lost");
  };
  const key = setUp({ ...medium, set, watch: undefined }).store.key("n", { default: 0 });
  key.update((n) => n + 1);
  await expect(key.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  await key.flush();
  expect([key.get(), key.status().state]).toEqual([1, "saved"]);
});

test("a clear beats a write under way, and a write made during the clear is kept", async () => {
  const { store, stored, medium } = slow([500]);
  const [key, other] = [store.key("n", { default: 0 }), store.key("other", { default: 0 })];
  key.set(100);
  other.set(1);
  await pass(100);
  const cleared = outcome(store.clear());
  key.update((n) => n + 1);
  await pass(2000);
  expect([cleared.state, key.get(), stored(), other.get(), medium.get("app:other")]).toEqual([
    "resolved",
    1,
    1,
    0,
    null,
  ]);
});

test("a busy fence gives TIMEOUT, writes nothing unfenced, and is passed when it is free", async () => {
  const medium = memoryDriver();
  const fence = (_, attempt) =>
    new Promise((resolve) => setTimeout(resolve, 25_000)).then(() => void attempt(0));
  const { store, stored } = setUp({ ...medium, fence });
  const key = store.key("n", { default: 0 });
  key.update((n) => n + 1);
  for (const _ of [1, 2]) {
    const flushed = outcome(key.flush());
    await pass(10_000);
    expect([flushed.state, key.status().state, stored("n")]).toEqual(["TIMEOUT", "unsaved", undefined]);
  }
  await pass(10_000);
  expect([key.status(), stored("n")]).toEqual([{ state: "saved" }, 1]);
});

describe.each([
  ["a set", (key, n) => key.set({ n })],
  ["a field's set", (key, n) => field(key, "n").set(n)],
])("a flush() of %s that a later one supersedes", (_, write) => {
  async function flushBetween(fails) {
    const base = memoryDriver();
    const { store, driver } = setUp(withLatency(base, 1));
    const key = store.key("k", { default: { n: 0 } });
    key.get();
    await pass(10);
    if (fails) driver.fail();
    write(key, 1);
    const flushed = key.flush();
    write(key, 2);
    const ended = flushed.then(
      () => JSON.parse(base.get("app:k")).value,
      ({ code }) => code,
    );
    await pass(50);
    return ended;
  }

  test("waits for that one", async () => expect(await flushBetween(false)).toEqual({ n: 2 }));
  test("tells of its failure", async () => expect(await flushBetween(true)).toBe("QUOTA"));
});
