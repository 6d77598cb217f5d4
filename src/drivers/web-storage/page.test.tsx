// @vitest-environment jsdom
// The page around us: its own use of localStorage, its tests, its other bundles and its hot reloads.
import { act, cleanup, fireEvent, render, screen } from "@testing-library/react";
import { createStore, localDriver, memoryDriver, sessionDriver } from "holdfast";
import { useStored } from "holdfast/react";
import { s, versions } from "holdfast/schema";
import { withLatency } from "holdfast/testing";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { entry, nextTask } from "../../../test/support/store.js";

beforeEach(() => localStorage.clear());
afterEach(cleanup);

const count = createStore("my-app").key("count", { default: 0 });
function Counter() {
  const [n, setN] = useStored(count);
  return (
    <button type="button" onClick={() => setN((n) => n + 1)}>
      {n}
    </button>
  );
}

describe("the README's counter, under tests that clear localStorage", () => {
  test.each([1, 2, 3])("starts at 0 in test %i", () => {
    render(<Counter />);
    expect(screen.getByRole("button").textContent).toBe("0");
    fireEvent.click(screen.getByRole("button"));
    expect(screen.getByRole("button").textContent).toBe("1");
  });

  test("shows what a test has seeded", () => {
    localStorage.setItem("my-app:count", entry(7));
    expect(render(<Counter />).container.textContent).toBe("7");
  });
});

describe.each([
  ["localStorage", localDriver],
  ["sessionStorage", sessionDriver],
])("after %s.clear()", (area, driver) => {
  async function signedIn() {
    const user = createStore("app", { driver: driver() }).key("user", { default: {} });
    user.set({ name: "Ada" });
    await user.flush();
    return user;
  }

  test("a key without listeners is empty at once, and does not store the old value again", async () => {
    const user = await signedIn();
    window[area].clear();
    expect([user.status().state, user.get()]).toEqual(["empty", {}]);
    user.set({ ...user.get(), theme: "dark" });
    await user.flush();
    expect(window[area].getItem("app:user")).not.toContain("Ada");
  });

  test("a key with listeners holds still, is empty in a later task, and tells them outside the read", async () => {
    const user = await signedIn();
    const heard = [];
    user.listen((value) => heard.push(value));
    const before = user.get();
    window[area].clear();
    expect(user.get()).toBe(before);
    await nextTask();
    expect([user.get(), heard.length]).toEqual([{}, 0]);
    await nextTask();
    expect(heard).toEqual([{}]);
  });

  test.each([
    () => new Event("storage"),
    () => new StorageEvent("storage", { key: "user" }),
    () => new StorageEvent("storage", { storageArea: window[area] }),
  ])("an event that is sent by hand tells the listeners (%#)", async (event) => {
    const user = await signedIn();
    const heard = [];
    user.listen((value) => heard.push(value));
    window[area].clear();
    dispatchEvent(event());
    expect(heard).toEqual([{}]);
  });
});

test("a key with sync: false minds this page's clear, but not another tab's", () => {
  const shown = [false, true].map((byAnotherTab) => {
    localStorage.setItem("app:own", entry(5));
    const key = createStore("app").key("own", { default: 0, sync: false });
    key.get();
    localStorage.clear();
    if (byAnotherTab) dispatchEvent(new StorageEvent("storage", { storageArea: localStorage }));
    return key.get();
  });
  expect(shown).toEqual([0, 5]);
});

test("two copies of Holdfast follow each other", async () => {
  vi.resetModules();
  const other = await import("holdfast");
  expect(other.createStore).not.toBe(createStore);
  const keys = [createStore, other.createStore].map((make) => make("app").key("list", { default: [] }));
  const heard = keys.map((key) => {
    const values = [];
    key.listen((list) => values.push(list.join()));
    return values;
  });
  for (const [index, key] of keys.entries()) {
    key.set([...key.get(), index]);
    await key.flush();
  }
  expect(heard).toEqual(Array(2).fill(["0", "0,1"]));
});

describe("a definition with a later version", () => {
  const inEuros = { default: 0, schema: s.number() };
  const inCents = { default: 0, schema: versions(s.number()).to(s.number(), (euros) => euros * 100) };

  test("takes the name over, and the earlier holder sees newer and overwrites nothing", async () => {
    const store = createStore("app", { onError() {} });
    const before = store.key("price", inEuros);
    const states = [];
    before.listenStatus(({ state }) => states.push(state));
    before.set(5);
    const after = store.key("price", inCents);
    expect([after.get(), store.key("price", inCents) === after]).toEqual([500, true]);
    after.set(700);
    await act(after.flush);
    expect(states.at(-1)).toBe("newer");
    before.set(1);
    await expect(before.flush()).rejects.toMatchObject({ code: "NEWER" });
    expect(createStore("app").key("price", inCents).get()).toBe(700);
    await store.clear();
    expect([before.status().state, after.status().state]).toEqual(["empty", "empty"]);
  });

  test.each([localDriver, () => withLatency(memoryDriver(), 1)])(
    "migrates what the earlier holder had queued (%#)",
    async (driver) => {
      const store = createStore("app", { driver: driver() });
      store.key("price", { ...inEuros, delay: 60_000 }).update((euros) => euros + 5);
      const after = store.key("price", inCents);
      after.update((cents) => cents + 1);
      await store.flush();
      expect(after.get()).toBe(501);
    },
  );
});
