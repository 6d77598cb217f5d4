import "fake-indexeddb/auto";
import { memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import { backups, exportData, importData, usage } from "holdfast/devtools";
import { indexedDbDriver } from "holdfast/indexeddb";
import { s, versions } from "holdfast/schema";
import { createTabs, withLatency } from "holdfast/testing";
import { describe, expect, test } from "vitest";
import { importReleased } from "../../../test/support/release.js";
import { entry, setUp } from "../../../test/support/store.js";

const row = (id, text = "new", fields = {}) => ({ id, added: 5, version: 1, value: { id, text }, ...fields });
const fileOf = (notes, entries = {}) =>
  JSON.stringify({ holdfast: "export", format: 2, namespace: "app", entries, collections: { notes } });
const at = (id) => `app#rows-notes:${JSON.stringify(id)}`;
const textsOf = (notes) => () => notes.get().map(({ text }) => text);
let databases = 0;

describe.each([
  ["a synchronous driver", memoryDriver],
  ["an async driver", () => withLatency(memoryDriver(), 0)],
  ["IndexedDB", () => ({ ...indexedDbDriver({ name: `tools-${++databases}` }), inert: false })],
])("on %s", (_, makeDriver) => {
  function open() {
    const opened = setUp(makeDriver());
    const { base } = opened;
    const everything = async () =>
      Object.fromEntries(
        await Promise.all((await base.keys()).map(async (key) => [key, await base.get(key)])),
      );
    return { ...opened, everything };
  }

  test("replace removes the keys and rows that the file lacks, and backs up what it cannot read", async () => {
    const { store, base, everything } = open();
    const notes = collection(store, "notes");
    const slow = store.key("slow", { default: 0, delay: 60_000 });
    notes.put([1, 2, 3].map((id) => ({ id, text: "old" })));
    await notes.flush();
    await base.set("app:unknown", entry(1));
    await base.set("app:broken", "{oops");
    await base.set("other:kept", entry(1));
    slow.set(1);
    await importData(store, fileOf([row(1), { id: 3, unreadable: "?" }]), { replace: true });
    await store.flush();
    expect([textsOf(notes)(), slow.get(), slow.status().state]).toEqual([["new", "old"], 0, "empty"]);
    const left = await everything();
    expect(Object.keys(left).sort()).toEqual([
      "app#backup-1:broken",
      "app#cleared",
      at(1),
      at(3),
      "other:kept",
    ]);
    expect(left["app#backup-1:broken"]).toBe("{oops");
  });

  test("replace removes nothing if the import fails, or would destroy a later release's data", async () => {
    const { store, base, driver, everything } = open();
    const count = store.key("count", { default: 0 });
    await base.set(at(2), entry({ id: 2 }));
    for (const [version, code] of [
      [9, "NEWER"],
      [1, "QUOTA"],
    ]) {
      await base.set("app:count", entry(5, { version }));
      if (code === "QUOTA") driver.fail({ key: "app#cleared" });
      const before = await everything();
      await expect(importData(store, fileOf([row(1)]), { replace: true })).rejects.toMatchObject({ code });
      expect(await everything()).toEqual(before);
    }
    await expect.poll(count.get).toBe(5);
  });

  test("rows come back in their order, beside a key of the same name, defined or not", async () => {
    const rows = [9, "9", "a:b#c", ...Array.from({ length: 210 }, (_, index) => 300 - index)].map((id) => ({
      id,
    }));
    const dated = [{ id: 1, when: new Date(5) }];
    const define = ({ store }) => [
      collection(store, "a:#%"),
      collection(store, "__proto__", { codec: rich }),
    ];
    const source = open();
    source.store.key("a:#%", { default: "" }).set("key");
    for (const [index, each] of define(source).entries()) each.put([rows, dated][index]);
    const text = await exportData(source.store);
    const contents = (exported) => exported.slice(exported.indexOf('"entries"'));
    for (const isEarly of [true, false]) {
      const target = open();
      const early = isEarly && define(target);
      await Promise.all((early || []).map((each) => each.ready()));
      const { imported, collections } = await importData(target.store, text);
      expect([imported, collections["a:#%"].imported]).toEqual([["a:#%"], rows.map(({ id }) => id)]);
      expect(contents(await exportData(target.store))).toBe(contents(text));
      const defined = early || define(target);
      await expect.poll(() => defined.map((each) => each.get())).toEqual([rows, dated]);
    }
  });

  test("migrates, keeps other rows, backs up the unreadable, and announces no clear", async () => {
    const { store, base } = open();
    await base.set(at(1), "{oops");
    await base.set(at(2), entry({ id: 2, text: "KEPT" }, { version: 2, added: 1 }));
    const shape = s.object({ id: s.integer(), text: s.string() });
    const schema = versions(shape).to(shape, (note) => ({ ...note, text: note.text.toUpperCase() }));
    const notes = collection(store, "notes", { schema });
    await notes.ready();
    const file = fileOf([row(1), row(3, "gone", { expires: 1 }), { id: 4, unreadable: "?" }]);
    expect((await importData(store, file)).collections).toEqual({
      notes: { imported: [1], skipped: [3, 4] },
    });
    expect(textsOf(notes)()).toEqual(["KEPT", "NEW"]);
    expect(await backups(store)).toMatchObject([{ collection: "notes", name: "1", text: "{oops" }]);
    expect([notes.status().state, await base.get("app#cleared")]).toEqual(["saved", null]);
  });

  test.each([
    ["INVALID", "notes[2]", row(2, "", { value: { id: 3 } })],
    ["NEWER", "notes[2]", row(2, "", { version: 2 })],
    ["NEWER", "notes[9]", row(9)],
    ["CORRUPT", "notes[1]", row(1)],
    ["CORRUPT", "notes[2]", row(2, "", { added: "first" })],
    ["CORRUPT", "notes", row(null)],
  ])("a row that is %s at %s keeps all out", async (code, key, bad) => {
    const { store, base, everything } = open();
    await base.set(at(9), entry({ id: 9 }, { version: 2 }));
    const notes = collection(store, "notes");
    const before = await everything();
    const file = fileOf([row(1), bad], { count: { version: 1, value: 1 } });
    await expect(importData(store, file)).rejects.toMatchObject({ code, key });
    await notes.ready();
    expect([await everything(), notes.get()]).toEqual([before, []]);
  });

  test.each([at(2), "app:count", "app#cleared"])("takes all back when storage fills at %s", async (key) => {
    const { store, base, driver, everything } = open();
    await base.set(at(1), entry({ id: 1, text: "old" }));
    await base.set(at(3), "{oops");
    const notes = collection(store, "notes");
    await notes.ready();
    const before = await everything();
    driver.fail({ key });
    const file = fileOf([row(1), row(2), row(3)], { count: { version: 1, value: 1 } });
    await expect(importData(store, file)).rejects.toThrow(/^QUOTA.*Nothing was changed/);
    expect([await everything(), textsOf(notes)()]).toEqual([before, ["old"]]);
  });

  test("unsaved rows are exported, outlive a refused import, and yield to one that has them", async () => {
    const { store, driver } = open();
    const notes = collection(store, "notes");
    await notes.ready();
    driver.fail();
    notes.put([row(2, "two").value, row(1, "one").value]);
    const rescued = JSON.parse(await exportData(store)).collections.notes;
    expect(rescued.map(({ value }) => value.text)).toEqual(["two", "one"]);
    await expect(importData(store, fileOf([row(1)]))).rejects.toThrow("QUOTA");
    await notes.flush().catch(() => {});
    expect(textsOf(notes)()).toEqual(["two", "one"]);
    driver.heal();
    await importData(store, fileOf([row(1)]));
    await notes.flush();
    expect(textsOf(notes)()).toEqual(["new", "two"]);
    expect(notes.status().state).toBe("saved");
  });

  test("usage counts rows and their backups, and a repaired backup takes the row's place", async () => {
    const { store, base } = open();
    const stored = entry({ id: 1 }, { added: 7 });
    const backupKey = "app#rows-notes#backup-1:1";
    await base.set(at(1), stored);
    await base.set(backupKey, "{oops");
    await base.set("apple#rows-notes:1", stored);
    const [size, backup] = [at(1).length + stored.length, backupKey.length + 5];
    const { quota, ...figures } = await usage(store);
    expect(figures).toEqual({
      size: size + backup,
      entries: {},
      backups: backup,
      collections: { notes: { rows: 1, size } },
    });
    const [{ restore }] = await backups(store);
    await expect(restore(entry({ id: 2 }))).rejects.toMatchObject({ code: "INVALID", key: "notes[1]" });
    await restore(entry({ id: 1, text: "mended" }));
    expect(JSON.parse(await base.get(at(1)))).toMatchObject({ added: 7, value: { text: "mended" } });
  });
});

test("another tab's queued writes to other rows survive an import", async () => {
  const drivers = createTabs(2, { delivery: "manual" });
  const [here, there] = drivers.map((driver) => setUp(driver).store);
  const notes = collection(there, "notes", { delay: 60_000 });
  notes.put({ id: 2, text: "queued" });
  await importData(here, fileOf([row(1)], { notes: { version: 1, value: 1 } }));
  drivers[1].deliver();
  await notes.flush();
  await expect.poll(textsOf(notes)).toEqual(["new", "queued"]);
});

test("an update made while an import is under way applies to the imported row", async () => {
  const base = memoryDriver();
  base.set(at(1), entry({ id: 1, text: "old" }));
  const { store } = setUp(withLatency(base, 0));
  const notes = collection(store, "notes");
  await notes.ready();
  const stop = base.watch(() => {
    stop();
    notes.update(1, (note) => ({ ...note, text: `${note.text}!` }));
  });
  await importData(store, fileOf([row(1)]));
  await notes.flush();
  expect(JSON.parse(base.get(at(1))).value.text).toBe("new!");
});

test("the first release takes an export without rows, and refuses one with them", async () => {
  const [released, tools] = await Promise.all(["holdfast", "holdfast/devtools"].map(importReleased));
  const old = released.createStore("app", { driver: released.memoryDriver() });
  const { store } = setUp();
  const notes = collection(store, "notes");
  store.key("count", { default: 0 }).set(1);
  expect((await tools.importData(old, await exportData(store))).imported).toEqual(["count"]);
  expect(await importData(store, await tools.exportData(old))).toEqual({ imported: ["count"], skipped: [] });
  notes.put({ id: 1 });
  await expect(tools.importData(old, await exportData(store))).rejects.toMatchObject({ code: "NEWER" });
});
