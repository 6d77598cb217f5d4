// What one release leaves in storage for another, in Node and in pages alike.
//
// `a` and `b` are the two releases: their exports, and `open()`, which gives a fresh store on the medium
// that they share. `same(label, actual, expected)` is the assertion; a page hands those to its test.

const HOUR = 3_600_000;
// Long enough to be deflated, and short enough for a cookie.
const long = 'é "😀"; '.repeat(60);
const plain = (n) => ({ n, list: [null, true, -1.5], note: 'é "😀"; =%\n' });
const exotic = (n) =>
  new Map([["at", { date: new Date(n), big: BigInt(n), set: new Set([undefined, NaN]) }]]);
const pair = { encode: (value) => value.join("|"), decode: (text) => text.split("|").map(Number) };

/** For each, the codec of a release, and the nth value to store. */
const codecs = {
  json: [() => undefined, plain],
  rich: [({ rich }) => rich, exotic],
  text: [({ text }) => text, (n) => `${n} "é" \\ \ud800`],
  "compressed(), short": [({ compressed }) => compressed(), plain],
  "compressed()": [({ compressed }) => compressed(), (n) => [n, long]],
  "compressed(rich)": [({ compressed, rich }) => compressed(rich), (n) => [exotic(n), long]],
  custom: [() => ({ id: "pair", ...pair }), (n) => [n, 2]],
  "custom without an id": [() => pair, (n) => [n, 3]],
};

async function load(release, name, options = {}) {
  const key = release.open().key(name, { default: 0, ...options });
  await key.ready();
  return key;
}

async function save(release, name, value, options = {}) {
  const key = await load(release, name, options);
  key.set(value);
  await key.flush();
}

const view = (key) => [key.get(), key.status().state];
const read = async (release, name, options = {}) => view(await load(release, name, options));
const inCents = ({ versions, s }) =>
  versions(s.number()).to(
    s.integer(),
    (euros) => euros * 100,
    (cents) => cents / 100,
  );

async function later(milliseconds, run) {
  const { now } = Date;
  Date.now = () => now() + milliseconds;
  try {
    return await run();
  } finally {
    Date.now = now;
  }
}

const ofKeys = {
  async "values in every codec, by set, update and remove"(a, b, same) {
    for (const [id, [codec, value]] of Object.entries(codecs)) {
      const name = `Ké:y #${id}`;
      await save(a, name, value(1), { codec: codec(a) });
      same(`${id}, set`, await read(b, name, { codec: codec(b) }), [value(1), "saved"]);

      // Builds on the other's entry, so that a fence or a transaction meets what that one left.
      for (const [n, writer, reader] of [
        [2, b, a],
        [3, a, b],
      ]) {
        const key = await load(writer, name, { codec: codec(writer) });
        let base;
        key.update((current) => {
          base = current;
          return value(n);
        });
        await key.flush();
        same(`${id}, base of update ${n}`, base, value(n - 1));
        same(`${id}, update ${n}`, await read(reader, name, { codec: codec(reader) }), [value(n), "saved"]);
      }
      same(`${id}, names`, await b.open().names(), [name]);

      const key = await load(a, name, { codec: codec(a) });
      key.remove();
      await key.flush();
      same(`${id}, remove`, await read(b, name, { codec: codec(b) }), [0, "empty"]);
    }
  },

  async "an entry with a ttl ends on time"(a, b, same) {
    await save(a, "set", 1, { ttl: HOUR });
    const key = await load(a, "updated", { ttl: HOUR });
    key.update((n) => n + 1);
    await key.flush();
    for (const name of ["set", "updated"]) {
      same(`${name}, before`, await later(HOUR - 300_000, () => read(b, name)), [1, "saved"]);
      same(`${name}, after`, await later(HOUR + 1000, () => read(b, name)), [0, "empty"]);
    }
  },

  async "an earlier version is migrated, and a later one is left alone"(a, b, same) {
    await save(a, "price", 2);
    const upgraded = await load(b, "price", { schema: inCents(b) });
    same("migrated", upgraded.get(), 200);
    upgraded.update((cents) => cents + 1);
    await upgraded.flush();

    const behind = await load(a, "price");
    same("newer", view(behind), [0, "newer"]);
    behind.set(7);
    same("refused", await behind.flush().catch(({ code }) => code), "NEWER");
    same("migrated once", await read(a, "price", { schema: inCents(a) }), [201, "saved"]);

    await save(a, "rollout", 250, { schema: inCents(a).writeAs(1) });
    same("writeAs", await read(b, "rollout"), [2.5, "saved"]);
  },

  async "backups are listed, numbered on, restored and cleared"(a, b, same) {
    const listed = async (release) =>
      (await release.backups(release.open())).map(({ name, number, text }) => [name, number, text]);
    for (const [release, text] of [
      [a, "{first"],
      [b, "{second"],
    ]) {
      await release.driver.set((await load(release, "note")).storageKey, text);
      await save(release, "note", 1);
    }
    const both = [
      ["note", 1, "{first"],
      ["note", 2, "{second"],
    ];
    same("listed", [await listed(a), await listed(b)], [both, both]);

    await save(b, "price", 250, { schema: inCents(b) });
    await save(a, "price", 1, { onNewer: "replace" });
    await (await b.backups(b.open())).find(({ name }) => name === "price").restore();
    same("restored", await read(b, "price", { schema: inCents(b) }), [250, "saved"]);

    await b.open().clear();
    same("cleared", [await listed(a), await a.open().names()], [[], []]);
  },

  async "a clear drops the writes held before it, and no others"(a, b, same) {
    for (const [held, which] of [
      [7, ["set", "updated"]],
      [8, undefined],
    ]) {
      const keys = [];
      for (const name of ["set", "updated", "other"]) keys.push(await load(b, name, { delay: HOUR }));
      const [set, updated, other] = keys;
      set.set(held);
      updated.update(() => held);
      other.set(held);
      // An asynchronous medium has yet to tell these writes when the last clear was.
      await load(b, "other");
      await a.open().clear(which);
      for (const key of keys) await key.flush();
      // Not compared with the default: until the news of the removal arrives, an earlier value may show.
      same(
        `held after clear(${which})`,
        keys.map((key) => key.get() === held),
        [false, false, !!which],
      );
      same(`stored after clear(${which})`, await a.open().names(), which ? ["other"] : []);

      set.set(2);
      await set.flush();
      same(`written after clear(${which})`, await read(a, "set"), [2, "saved"]);
    }
  },

  async "what was adopted is not adopted again"(a, b, same) {
    await a.driver.set("legacy", "5");
    const adopting = ({ adoptFrom }) => ({ adopt: adoptFrom("legacy", { keep: true }) });
    const key = await load(a, "new", adopting(a));
    await key.flush();
    same("adopted", await read(b, "new"), [5, "saved"]);
    key.remove();
    await key.flush();
    same("marked", await read(b, "new", adopting(b)), [0, "empty"]);
    same("a name without the mark", (await load(b, "unmarked", adopting(b))).get(), 5);
  },

  async "an export is imported"(a, b, same) {
    const all = Object.entries(codecs);
    for (const [id, [codec, value]] of all) await save(a, id, value(1), { codec: codec(a) });
    await save(a, "price", 250, { schema: inCents(a), ttl: HOUR });
    await a.driver.set((await load(a, "broken")).storageKey, "{");
    const file = await a.exportData(a.open());
    await a.open().clear();

    const { imported, skipped } = await b.importData(b.open(), file);
    same("report", [imported.sort(), skipped], [[...Object.keys(codecs), "price"].sort(), ["broken"]]);
    for (const [id, [codec, value]] of all) {
      same(id, await read(b, id, { codec: codec(b) }), [value(1), "saved"]);
    }
    const price = () => read(b, "price", { schema: inCents(b) });
    same("version", await price(), [250, "saved"]);
    same("expiry", await later(HOUR + 1000, price), [0, "empty"]);
  },
};

// The name needs escaping too.
const NOTES = "no:t#es%";

async function loadRows(release, options = {}, name = NOTES) {
  const rows = release.collection(release.open(), name, options);
  await rows.ready();
  return rows;
}

async function changeRows(release, change, options = {}, name = NOTES) {
  const rows = await loadRows(release, options, name);
  change(rows);
  await rows.flush();
}

const putRows = (release, list, ...rest) => changeRows(release, (rows) => rows.put(list), ...rest);
const readRows = async (...args) => view(await loadRows(...args));
const withIds = (...ids) => ids.map((id) => ({ id, n: 0 }));
const bump = (row) => ({ ...row, n: row.n + 1 });
const rowsInCents = ({ versions, s }) =>
  versions(s.object({ id: s.number(), euros: s.number() })).to(
    s.object({ id: s.number(), cents: s.integer() }),
    ({ id, euros }) => ({ id, cents: euros * 100 }),
  );
/** A row is an object, which the other codecs do not take. */
const rowCodecs = Object.entries(codecs).filter(([id]) => /json|rich|compressed/.test(id));

const ofRows = {
  async "rows keep their ids and their order, by put, update and remove"(a, b, same) {
    // In no order that the ids would give.
    const list = withIds("z", 10, "1", 1, 'é "😀":#%', 2, -1.5, "");
    await putRows(a, list);
    same("put", await readRows(b), [[...list], "saved"]);

    for (const [writer, reader, added] of [
      [b, a, "b"],
      [a, b, "a"],
    ]) {
      const [removed] = list.splice(1, 1);
      list[0] = bump(list[0]);
      list[2] = { id: list[2].id, replacedBy: added };
      list.push(...withIds(added));
      await changeRows(writer, (rows) => {
        rows.remove(removed.id);
        rows.update("z", bump);
        rows.put([list.at(-1), list[2]]);
      });
      same(`changed by ${added}`, await readRows(reader), [[...list], "saved"]);
    }
    same("names", await b.open().names(), [NOTES]);
  },

  async "rows in every codec"(a, b, same) {
    for (const [id, [codec, value]] of rowCodecs) {
      const list = [{ id: 1, value: value(1) }];
      await putRows(a, list, { codec: codec(a) }, id);
      same(id, await readRows(b, { codec: codec(b) }, id), [list, "saved"]);
    }
  },

  async "a row with a ttl ends on time"(a, b, same) {
    await putRows(a, withIds(1), { ttl: HOUR });
    await putRows(a, withIds(2));
    same("before", await later(HOUR - 300_000, () => readRows(b)), [withIds(1, 2), "saved"]);
    same("after", await later(HOUR + 1000, () => readRows(b)), [withIds(2), "saved"]);
  },

  async "an earlier row is migrated, and a later one is left alone"(a, b, same) {
    await putRows(a, [{ id: 1, euros: 2 }]);
    const addCent = (rows) => rows.update(1, ({ id, cents }) => ({ id, cents: cents + 1 }));
    await changeRows(b, addCent, { schema: rowsInCents(b) });
    same("newer", await readRows(a), [[], "newer"]);
    same("refused", await putRows(a, [{ id: 1, euros: 7 }]).catch(({ code }) => code), "NEWER");
    same("migrated once", await readRows(a, { schema: rowsInCents(a) }), [[{ id: 1, cents: 201 }], "saved"]);
  },

  async "a row's backup is listed and cleared"(a, b, same) {
    const listed = async (release) =>
      (await release.backups(release.open())).map(({ collection, name, text }) => [collection, name, text]);
    await putRows(a, withIds(7));
    await a.driver.set(
      (await a.driver.keys()).find((key) => key.endsWith(":7")),
      "{cut",
    );
    await putRows(a, withIds(7));
    same("listed", await listed(b), [[NOTES, "7", "{cut"]]);
    same("not a row", await readRows(b), [withIds(7), "saved"]);
    await (await loadRows(b)).clear();
    same("cleared", [await listed(a), await readRows(a)], [[], [[], "empty"]]);
  },

  async "a clear drops the rows held before it, and no others"(a, b, same) {
    for (const [what, clear, others] of [
      ["the collection", async () => (await loadRows(a)).clear(), withIds("held")],
      ["the store", () => a.open().clear(), []],
    ]) {
      await putRows(b, withIds("stored"));
      const lists = [await loadRows(b, { delay: HOUR }), await loadRows(b, { delay: HOUR }, "other")];
      for (const rows of lists) rows.put(withIds("held"));
      // An asynchronous medium has yet to tell these writes when the last clear was.
      await loadRows(b);
      await clear();
      for (const rows of lists) await rows.flush();
      same(`after a clear of ${what}`, await readRows(a), [[], "empty"]);
      same(`others after a clear of ${what}`, (await loadRows(a, {}, "other")).get(), others);
    }
    await putRows(b, withIds("later"));
    same("written after", await readRows(a), [withIds("later"), "saved"]);
  },

  async "rows that were adopted from a key are not adopted again"(a, b, same) {
    const adopting = (release) => {
      const store = release.open();
      return release.collection(store, NOTES, { adopt: store.key("list", { default: [] }) });
    };
    await save(a, "list", withIds(3, 1, 2));
    const first = adopting(a);
    await first.ready();
    first.remove(1);
    await first.flush();
    same("adopted", await readRows(b), [withIds(3, 2), "saved"]);

    // A tab from before the collection writes its list back, with one more row.
    await save(a, "list", withIds(3, 1, 2, 4));
    const second = adopting(b);
    await second.ready();
    await second.flush();
    same("only the new row", view(second), [withIds(3, 2, 4), "saved"]);
  },

  async "an export with rows is imported"(a, b, same) {
    const listOf = (value) => ["z", 1, "1"].map((id) => ({ id, value: value(1) }));
    for (const [id, [codec, value]] of rowCodecs) await putRows(a, listOf(value), { codec: codec(a) }, id);
    await putRows(a, [{ id: 1, cents: 250 }], { schema: rowsInCents(a), ttl: HOUR });
    await putRows(a, withIds(7), {}, "broken");
    await a.driver.set(
      (await a.driver.keys()).find((key) => key.endsWith(":7")),
      "{cut",
    );
    await save(a, "count", 3);
    const file = await a.exportData(a.open());
    await a.open().clear();
    same("cleared", await readRows(b), [[], "empty"]);

    const { imported, collections } = await b.importData(b.open(), file);
    same("key", [imported, await read(b, "count")], [["count"], [3, "saved"]]);
    same(
      "report",
      [collections[NOTES], collections.broken],
      [
        { imported: [1], skipped: [] },
        { imported: [], skipped: [7] },
      ],
    );
    for (const [id, [codec, value]] of rowCodecs) {
      same(id, await readRows(b, { codec: codec(b) }, id), [listOf(value), "saved"]);
    }
    const prices = () => readRows(b, { schema: rowsInCents(b) });
    same("version", await prices(), [[{ id: 1, cents: 250 }], "saved"]);
    same("expiry", await later(HOUR + 1000, prices), [[], "empty"]);
  },
};

/** By title, the handovers that both releases have the means for. */
export const handoversOf = (a, b) => ({ ...ofKeys, ...(a.collection && b.collection && ofRows) });

/** A release as a handover takes it. The namespace needs escaping, which both must do alike. */
export const onMedium = (release, driver, id = "") => ({
  ...release,
  driver,
  open: () => release.createStore(`a:p#p%${id}`, { driver, onError() {} }),
});
