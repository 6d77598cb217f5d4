// @vitest-environment jsdom
// How each medium holds an entry: see docs/format.md. Users have these bytes, so add cases and never change one.
import { IDBFactory, IDBKeyRange } from "fake-indexeddb";
import { createStore, localDriver } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { indexedDbDriver } from "holdfast/indexeddb";
import { setCookieHeader } from "holdfast/server";
import { unstorageDriver } from "holdfast/unstorage";
import { createStorage } from "unstorage";
import memory from "unstorage/drivers/memory";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";

const NOW = 1_800_000_000_000;
const NAME = "fontSize/é (1)";
const KEY = "app:fontSize/é (1)";
const VALUE = "a; é 100%";
const TEXT = '{"holdfast":1,"revision":1800000000000,"version":1,"codec":"json","value":"a; é 100%"}';

beforeEach(() => {
  vi.useFakeTimers({ now: NOW, toFake: ["Date"] });
  vi.stubGlobal("indexedDB", new IDBFactory());
  vi.stubGlobal("IDBKeyRange", IDBKeyRange);
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  jsdom.cookieJar.removeAllCookiesSync();
});

const keyOn = (driver) => createStore("app", { driver }).key(NAME, { default: "" });

async function read(driver) {
  const key = keyOn(driver);
  await key.ready();
  return key.get();
}

async function write(driver) {
  const key = keyOn(driver);
  driver.fence ? key.update(() => VALUE) : key.set(VALUE);
  await key.flush();
}

const answerOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** A database and its object store have one name. */
async function recordsIn(name) {
  const store = (await answerOf(indexedDB.open(name))).transaction(name).objectStore(name);
  const [keys, values] = await Promise.all([store.getAllKeys(), store.getAll()].map(answerOf));
  return keys.map((key, index) => [key, values[index]]);
}

describe("IndexedDB", () => {
  async function fill(records) {
    const request = indexedDB.open("holdfast");
    request.onupgradeneeded = () => {
      const store = request.result.createObjectStore("holdfast");
      for (const [key, value] of records) store.put(value, key);
    };
    (await answerOf(request)).close();
  }

  test("opens an entry", async () => {
    await fill([[KEY, TEXT]]);
    expect(await read(indexedDbDriver())).toBe(VALUE);
  });

  test("opens the notes of closing pages, in order", async () => {
    await fill([
      [KEY, "first"],
      [[KEY, NOW, 1], { expected: ["first"], text: null }],
      [[KEY, NOW, 2], { expected: ["other", null], text: TEXT }],
      [[KEY, NOW + 1, 1], { expected: ["first"], text: "stale" }],
    ]);
    expect(await read(indexedDbDriver())).toBe(VALUE);
    expect(await recordsIn("holdfast")).toEqual([[KEY, TEXT]]);
  });

  test("writes an entry and a note", async () => {
    const driver = indexedDbDriver();
    await write(driver);
    await driver.swap("app:other", [null], "new");
    expect(await recordsIn("holdfast")).toEqual([
      [KEY, TEXT],
      [["app:other", NOW, expect.any(Number)], { expected: [null], text: "new" }],
    ]);
  });
});

describe("an updater on a medium that answers later", () => {
  const WITH_RECEIPTS =
    '{"holdfast":1,"revision":1800000000000,"writers":[["i",1],["k3v9x0ab",7]],"version":1,"codec":"json","value":"a; é 100%"}';

  test("leaves a receipt, and passes the others on", async () => {
    vi.spyOn(crypto, "getRandomValues").mockReturnValueOnce(new Uint32Array([0, 18]));
    const driver = indexedDbDriver();
    await driver.set(
      KEY,
      '{"holdfast":1,"revision":1,"writers":[["k3v9x0ab",7]],"version":1,"codec":"json","value":""}',
    );
    const key = keyOn(driver);
    key.update(() => VALUE);
    await key.flush();
    expect(await recordsIn("holdfast")).toEqual([[KEY, WITH_RECEIPTS]]);
  });

  test.each([
    WITH_RECEIPTS,
    ...["5", "[null]", '[["i","x"]]'].map((odd) => WITH_RECEIPTS.replace(/\[.*\]/, odd)),
  ])("opens %s", async (text) => {
    const driver = indexedDbDriver();
    await driver.set(KEY, text);
    const key = keyOn(driver);
    key.update((value) => `${value}!`);
    await key.flush();
    expect(key.get()).toBe(`${VALUE}!`);
  });
});

describe("a cookie", () => {
  const COOKIE =
    "app%3AfontSize%2F%C3%A9%20%281%29={%22holdfast%22:1%2C%22revision%22:1800000000000%2C%22version%22:1%2C" +
    "%22codec%22:%22json%22%2C%22value%22:%22a%3B%20%C3%A9%20100%25%22}";

  test("opens", async () => {
    jsdom.cookieJar.setCookieSync(COOKIE, location.href);
    expect(await read(cookieDriver())).toBe(VALUE);
  });

  test("is written by a server with no percent sign in its entry, and opens", async () => {
    const FROM_SERVER =
      "app%3AfontSize%2F%C3%A9%20%281%29={%22holdfast%22:1%2C%22revision%22:1800000000000%2C%22version%22:1%2C" +
      "%22codec%22:%22json%22%2C%22value%22:%22a%3B%20%C3%A9%20100%5Cu0025%22}";
    expect(setCookieHeader(keyOn(cookieDriver()), VALUE).split(";")[0]).toBe(FROM_SERVER);
    jsdom.cookieJar.setCookieSync(FROM_SERVER, location.href);
    expect(await read(cookieDriver())).toBe(VALUE);
  });

  test("is written, and shares the fence's database with localStorage", async () => {
    await write(cookieDriver());
    await write(localDriver());
    expect([document.cookie, localStorage.getItem(KEY)]).toEqual([COOKIE, TEXT]);
    expect(await recordsIn("holdfast-fence")).toEqual([
      [`#cookie:${KEY}`, NOW],
      [KEY, NOW],
    ]);
  });
});

describe("unstorage", () => {
  const ITEM = ["app~font_size.002f.00e9.0020.00281.0029", `text:${TEXT}`];

  test("opens an entry", async () => {
    const backEnd = memory();
    backEnd.setItem(...ITEM);
    expect(await read(unstorageDriver(createStorage({ driver: backEnd })))).toBe(VALUE);
  });

  test("writes an entry", async () => {
    const backEnd = memory();
    await write(unstorageDriver(createStorage({ driver: backEnd })));
    expect(backEnd.getKeys().map((key) => [key, backEnd.getItem(key)])).toEqual([ITEM]);
  });
});
