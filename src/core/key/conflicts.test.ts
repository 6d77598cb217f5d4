// What test/moments.test.tsx does not multiply: the life of a conflict's backup, and the rule's other corners.
import { createStore, memoryDriver } from "holdfast";
import { collection } from "holdfast/collection";
import { backups } from "holdfast/devtools";
import { field, link, patch } from "holdfast/objects";
import { createTabs, withLatency } from "holdfast/testing";
import { afterEach, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

/** Storage holds "token". The app reads the key while it loads, and sets "new". */
async function inConflict(options = {}, prepare = (_) => {}) {
  const base = memoryDriver();
  base.set("app:k", entry("token"));
  const tab = setUp(withLatency(base, 0));
  const key = tab.store.key("k", { default: "", ...options });
  prepare(tab);
  key.set(`${key.get()}new`);
  const outcome = await key.flush().catch(({ code }) => code);
  return { ...tab, base, key, outcome };
}

describe("a placeholder that the app still holds when the key has loaded", () => {
  async function holding() {
    const base = memoryDriver();
    base.set("app:k", entry({ tags: ["old"], theme: "dark" }));
    const tab = setUp(withLatency(base, 0));
    const key = tab.store.key("k", { default: { tags: [], theme: "light" } });
    const held = key.get();
    await key.ready();
    const outcome = async () => {
      await key.flush();
      return [tab.errors.map(({ code }) => code), base.get("app#backup-1:k")];
    };
    return { key, held, outcome };
  }
  const conflict = [["CONFLICT"], entry({ tags: ["old"], theme: "dark" })];

  test.each([
    ["set", (key, tags) => key.set({ tags, theme: "dark" })],
    ["a field's set", (key, tags) => field(key, "tags").set(tags)],
    ["patch", (key, tags) => patch(key, { tags })],
  ])("makes %s a conflict, once", async (_, write) => {
    const { key, held, outcome } = await holding();
    write(key, [...held.tags, "new"]);
    expect(await outcome()).toEqual(conflict);
    write(key, ["newer"]);
    expect(await outcome()).toEqual(conflict);
  });

  test("is forgotten once the app has been handed the stored value", async () => {
    const { key, outcome } = await holding();
    key.set({ ...key.get(), tags: [] });
    expect(await outcome()).toEqual([[], null]);
  });

  test("does not matter to an updater, nor to a patch that overwrites nothing unseen", async () => {
    const { key, outcome } = await holding();
    key.update((value) => ({ ...value, tags: [] }));
    patch(key, { theme: "dark", size: 2 });
    expect(await outcome()).toEqual([[], null]);
  });
});

describe("a conflict", () => {
  test("keeps the loser, stays saved, and names the path and the cure until the next write", async () => {
    const { base, key, errors } = await inConflict();
    expect([key.get(), base.get("app#backup-1:k")]).toEqual(["new", entry("token")]);
    expect(key.status()).toEqual({ state: "saved", error: errors[0] });
    expect(errors).toMatchObject([
      { code: "CONFLICT", message: expect.stringMatching(/at value\..*backup.*updater/) },
    ]);
    key.set("next");
    await key.flush();
    expect([key.status(), errors.length]).toEqual([{ state: "saved" }, 1]);
  });

  test("is a warning in the console without onError", async () => {
    const [warn, error] = ["warn", "error"].map((method) =>
      vi.spyOn(console, method).mockImplementation(() => {}),
    );
    const base = memoryDriver();
    base.set("app:k", entry({ note: "theirs" }));
    const key = createStore("app", { driver: withLatency(base, 0) }).key("k", { default: { note: "" } });
    field(key, "note").set(`${key.get().note}ours`);
    await key.flush();
    expect([warn.mock.calls.join(), error.mock.calls]).toEqual([expect.stringContaining("value.note"), []]);
  });

  test("can be undone from its backup", async () => {
    const { store, key } = await inConflict();
    const [backup] = await backups(store);
    await backup.restore();
    expect([key.get(), (await backups(store)).map(({ text }) => JSON.parse(text).value)]).toEqual([
      "token",
      ["new"],
    ]);
  });

  test("is reported also where there is no room for the loser", async () => {
    const { key, errors } = await inConflict({}, ({ driver }) => driver.fail({ key: "app#backup-1:k" }));
    expect([key.status().state, errors.map(({ message }) => message)]).toEqual([
      "saved",
      [expect.stringMatching(/^CONFLICT.*could not be backed up/)],
    ]);
  });

  test("waits if the backup fails for another reason", async () => {
    const fault = { key: "app#backup-1:k", error: new Error("Offline"), times: 1 };
    const { key, base, outcome } = await inConflict({}, ({ driver }) => driver.fail(fault));
    expect([outcome, base.get("app:k")]).toEqual(["UNAVAILABLE", entry("token")]);
    await key.flush();
    expect([key.status().error.code, base.get("app#backup-1:k")]).toEqual(["CONFLICT", entry("token")]);
  });

  test.each([
    ["removed", (key) => key.remove()],
    ["reset", (key) => key.reset()],
    ["reset, and set anew", (key) => [key.reset(), key.set("anew")]],
    ["cleared", (_, store) => store.clear()],
    ["expired", (key) => vi.spyOn(Date, "now").mockReturnValue(Date.now() + 60_000) && key.get()],
  ])("leaves no backup once its entry is %s, in a later page too", async (_, end) => {
    const { base } = await inConflict({ ttl: 10_000 });
    const { store } = setUp(withLatency(base, 0));
    const key = store.key("k", { default: "", ttl: 10_000 });
    await key.ready();
    await end(key, store);
    await key.flush();
    expect(base.keys().map(base.get).join()).not.toContain("token");
  });

  test("the sweep of an entry that nobody has opened takes the backups that have expired, and no other", async () => {
    vi.useFakeTimers();
    const { store, base } = setUp();
    base.set("app:k", '{"holdfast":1,"expires":1,"revision":1,"version":1,"codec":"json","value":"new"}');
    base.set("app#backup-1:k", entry("refused by the schema"));
    base.set("app#backup-2:k", entry("token", { expires: 1 }));
    store.key("other", { default: 0, ttl: 1000 });
    await vi.advanceTimersByTimeAsync(2000);
    expect(base.keys()).toEqual(["app#backup-1:k"]);
  });

  test("its removal spares the backups of text that could not be read", async () => {
    const { base, key } = await inConflict();
    base.set("app#backup-2:k", "{broken");
    key.remove();
    await key.flush();
    expect(base.keys()).toEqual(["app#backup-2:k"]);
  });
});

/** Storage holds `value`. `write` is made while the key loads. */
async function whileLoading(value, fallback, write, options = {}) {
  const base = memoryDriver();
  base.set("app:k", entry(value));
  const { store, codes } = setUp({ ...withLatency(base, 0), local: false });
  const key = store.key("k", { default: fallback, ...options });
  await write(key, store, base);
  await store.flush();
  const kept = (await backups(store)).map(({ text }) => JSON.parse(text).value);
  return [JSON.parse(base.get("app:k")).value, kept, codes()];
}

describe("while a key loads", () => {
  test("an updater that makes an id only if there is none keeps the stored id", async () => {
    const write = (key) => key.update((id) => id ?? crypto.randomUUID());
    expect(await whileLoading("stored", null, write)).toEqual(["stored", [], []]);
  });

  test("a new row is still found by its identity", async () => {
    const write = (key) => {
      key.update((rows) => [...rows, { id: crypto.randomUUID() }]);
      const [held] = key.get();
      key.update((rows) => rows.map((row) => (row === held ? { ...row, text: "typed" } : row)));
    };
    const rows = [{ id: 1 }, { id: expect.any(String), text: "typed" }];
    expect(await whileLoading([{ id: 1 }], [], write)).toEqual([rows, [], []]);
  });

  test.each([2, 2000])("what was typed is kept beside a change in place, among %i rows", async (length) => {
    const rows = (n) => Array.from({ length }, (_, id) => ({ id, n }));
    const write = (key) => {
      let input = "typed";
      key.update((list) => [...list, { id: "new", input }]);
      input = "";
      key.update((list) => {
        list[0].n++;
        return [...list];
      });
    };
    const [list] = await whileLoading(rows(5), rows(0), write);
    expect([list[0], list.at(-1)]).toEqual([
      { id: 0, n: 6 },
      { id: "new", input: "typed" },
    ]);
  });

  test("a set that is still pending also keeps what is stored after the first read", async () => {
    const write = async (key, _, base) => {
      key.set(`${key.get()}h`);
      await key.ready();
      key.set(`${key.get()}i`);
      base.set("app:k", entry("one and more"));
    };
    const kept = ["one", "one and more"];
    expect(await whileLoading("one", "", write, { delay: 60_000 })).toEqual(["hi", kept, ["CONFLICT"]]);
  });

  test("a set of a linked key is a conflict in the key that leads", async () => {
    const write = (key) => {
      const follower = setUp().store.key("follower", { default: "" });
      link(key, follower);
      follower.set(`${follower.get()}h`);
    };
    expect(await whileLoading("pages", "", write)).toEqual(["h", ["pages"], ["CONFLICT"]]);
  });

  test("an updater of a linked key keeps what was typed", async () => {
    const write = (key) => {
      const follower = setUp().store.key("follower", { default: [] });
      link(key, follower);
      let input = "typed";
      follower.update((list) => [...list, input]);
      input = "";
    };
    expect(await whileLoading(["a"], [], write)).toEqual([["a", "typed"], [], []]);
  });
});

test.each([
  ["changes it", (row) => ({ ...row, text: "typed" }), ["CONFLICT"]],
  ["changes nothing", (row) => row, []],
])("an updater of a row that another device has removed, which %s", async (_, updater, reported) => {
  const base = memoryDriver();
  const { store, codes } = setUp({ ...base, watch: undefined, local: false });
  const rows = collection(store, "rows");
  rows.put({ id: 1 });
  await rows.flush();
  base.remove("app#rows-rows:1");
  rows.update(1, updater);
  await rows.flush();
  expect([rows.get(), codes(), (await backups(store)).length]).toEqual([[], reported, reported.length]);
});

describe("an updater that returns nothing", () => {
  const finish = (list) => {
    const row = list.find(({ id }) => id === "missing");
    if (row) row.done = true;
  };

  test.each([
    ["a key", (key) => key.update(({ rows }) => finish(rows))],
    ["a field", (key) => field(key, "rows").update(finish)],
  ])("and finds nothing to edit in %s changes nothing", async (_, write) => {
    const { store, base, errors } = setUp();
    base.set("app:k", entry({ rows: [{ id: 1 }] }));
    const key = store.key("k", { default: { rows: [] } });
    const before = key.get();
    write(key);
    await key.flush();
    expect([base.get("app:k"), errors]).toEqual([entry({ rows: [{ id: 1 }] }), []]);
    expect(key.get()).toBe(before);
  });

  test.each([
    ["takes no parameter", [1], [], () => {}],
    ["gets no object", 1, 0, (_) => {}],
    ["is of a key whose default is undefined", [1], undefined, (_) => {}],
  ])("removes if it %s", async (_, value, fallback, updater) => {
    vi.spyOn(console, "warn").mockImplementation(() => {});
    const { store, base } = setUp();
    base.set("app:k", entry(value));
    const key = store.key("k", { default: fallback });
    key.update(updater);
    await key.flush();
    expect(base.keys()).toEqual([]);
  });
});

test.each([2, 2000])("a second run counts no edit twice, among %i rows", async (length) => {
  const { store, base, stored } = setUp();
  const put = (first) =>
    base.set("app:k", entry(Array.from({ length }, (_, id) => ({ id, n: id ? 0 : first }))));
  put(0);
  const key = store.key("k", { default: [], delay: 1000 });
  const held = key.get()[1];
  let isReplay = false;
  key.update((rows) => [...rows]);
  // Only its replay changes anything in place.
  key.update((rows) => {
    if (!isReplay) return rows.map((row) => (row === held ? { ...row, n: row.n + 1 } : row));
    rows[1].n++;
    return [...rows];
  });
  isReplay = true;
  for (const first of [1, 2]) put(first);
  await key.flush();
  expect(stored("k").slice(0, 2)).toEqual([
    { id: 0, n: 2 },
    { id: 1, n: 1 },
  ]);
});

describe("properties that a newer release's tab has written", () => {
  const schema = z.object({ theme: z.string(), rows: z.array(z.object({ id: z.number() })) });
  const newer = { theme: "light", rows: [{ id: 1, star: true }], bookmarks: ["a"] };
  const open = (store) => store.key("k", { default: { theme: "", rows: [] }, schema });

  test("stay through updaters, until a set", async () => {
    const { store, base, stored } = setUp();
    const key = open(store);
    key.get();
    base.set("app:k", entry(newer));
    for (const theme of ["dark", "darker"]) {
      key.update(({ rows }) => ({ theme, rows: theme === "dark" ? [{ id: 2 }, ...rows] : rows }));
      await key.flush();
      expect(stored("k")).toEqual({ ...newer, theme, rows: [{ id: 2 }, ...newer.rows] });
    }
    key.set({ theme: "blue", rows: [] });
    await key.flush();
    expect(stored("k")).toEqual({ theme: "blue", rows: [] });
  });

  test.each([
    ["stay if they were written before the key was first read, but after the page loaded", 1000, ["a"]],
    ["go if they are older than the page", -1000, undefined],
  ])("%s", async (_, later, bookmarks) => {
    const { store, base, stored } = setUp();
    base.set("app:k", entry(newer, { revision: Date.now() + later }));
    field(open(store), "theme").set("dark");
    await store.flush();
    expect([stored("k").theme, stored("k").bookmarks]).toEqual(["dark", bookmarks]);
  });
});

test("a driver with a fence that answers later is reported, once", async () => {
  const [tab] = createTabs(1);
  const { store, errors } = setUp({
    ...tab,
    get: async (key) => tab.get(key),
    set: async (...call) => tab.set(...call),
  });
  for (const name of ["a", "b", "a"]) {
    store.key(name, { default: 0 }).update((n) => n + 1);
    await store.flush();
  }
  expect(errors).toMatchObject([
    { code: "UNSUPPORTED", message: expect.stringContaining("can lose updates") },
  ]);
  expect(store.key("a", { default: 0 }).get()).toBe(2);
});

test("through an outage, the status is unsaved until a write succeeds", async () => {
  const { store, driver } = setUp();
  const key = store.key("k", { default: "" });
  const states = [];
  key.listenStatus(({ state }) => state !== states.at(-1) && states.push(state));
  driver.fail({ times: 3 });
  for (const text of ["h", "he", "hel", "hell"]) {
    key.set(text);
    await nextTask();
  }
  expect(states).toEqual(["saving", "unsaved", "saved"]);
});

describe("discard()", () => {
  test("drops a write that can never be saved, so that the store can be flushed", async () => {
    const { store } = setUp();
    const key = store.key("k", { default: {} });
    key.set({ n: 1 });
    await key.flush();
    const heard = [];
    key.listen((value) => heard.push(value));
    key.set({ n: NaN });
    await expect(store.flush()).rejects.toMatchObject({ code: "UNSERIALIZABLE" });
    key.discard();
    await store.flush();
    expect([heard, key.status()]).toEqual([[{ n: NaN }, { n: 1 }], { state: "saved" }]);
  });

  test("does so for a collection's rows", async () => {
    const { store, driver } = setUp();
    const rows = collection(store, "rows");
    rows.put([{ id: 1 }, { id: 2 }]);
    await rows.flush();
    driver.fail({ on: "all" });
    rows.put({ id: 3 });
    rows.update(2, (row) => ({ ...row, done: true }));
    rows.remove(1);
    await expect(store.flush()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    rows.discard();
    await store.flush();
    expect([rows.get(), rows.status()]).toEqual([[{ id: 1 }, { id: 2 }], { state: "saved" }]);
  });

  test("cannot call back a write that is on its way, and shows how that ends", async () => {
    const base = memoryDriver();
    let arrive;
    const set = (...call) => new Promise((resolve) => (arrive = () => resolve(base.set(...call))));
    const key = setUp({ ...base, watch: undefined, set }).store.key("k", { default: 0 });
    key.set(1);
    await nextTask();
    key.discard();
    arrive();
    await nextTask();
    expect([key.get(), key.status().state]).toEqual([1, "saved"]);
  });
});
