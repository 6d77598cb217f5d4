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

export const handovers = {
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

export const directions = [
  ["released", "today"],
  ["today", "released"],
];

/** A release as a handover takes it. The namespace needs escaping, which both must do alike. */
export const onMedium = (release, driver, id = "") => ({
  ...release,
  driver,
  open: () => release.createStore(`a:p#p%${id}`, { driver, onError() {} }),
});
