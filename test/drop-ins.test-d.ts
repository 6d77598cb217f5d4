import { LocalStorage as FantaptikStorage } from "holdfast/compat/fantaptik";
import Storages from "holdfast/compat/js-storage";
import locsync, { type Change, type Schema } from "holdfast/compat/locsync";
import { type AppStorage, createSetting, createStorage, LZString } from "holdfast/compat/persistme";
import { StorageSync, SyncMap } from "holdfast/compat/storagesync";
import {
  type OnChangeCallback,
  SettingsRespository,
  StoredBigint,
  StoredBoolean,
  StoredJson,
  StoredNumber,
  StoredSetting,
  StoredString,
} from "holdfast/compat/synced-web-settings";
import {
  CachedStorage,
  type CachedStorageOptions,
  LocalStorage,
  MemoryStorage,
  type Storage,
} from "holdfast/compat/web-browser-storage";
import { expectTypeOf, test } from "vitest";
import { TestTabStatusWatcher } from "web-browser-tab/status-watcher";
import { TestTimer } from "web-browser-timer";

test("locsync", () => {
  expectTypeOf<Schema>().toEqualTypeOf<Record<string, string>>();
  expectTypeOf(locsync).toExtend<(schema: Schema) => void>();
  expectTypeOf(locsync({ a: "1" })).toBeVoid();
  expectTypeOf(locsync({}, { report: "keys", store: sessionStorage })).toEqualTypeOf<string[]>();
  expectTypeOf(locsync({}, { report: "diff", store: locsync.memoryStore() })).toEqualTypeOf<Change[]>();
  [{ a: "1" }].forEach(locsync);
  // @ts-expect-error
  locsync({ a: 1 });
});

test("synced-web-settings infers names and types", () => {
  class StoredDate extends StoredSetting<Date> {
    protected _encode = (value: Date) => value.toISOString();
    protected _decode = (text: string) => (text ? new Date(text) : this._defaultValue);
  }
  const { settings, subscriptions } = new SettingsRespository({
    storage: localStorage,
    settings: {
      on: { type: StoredBoolean, defaultValue: false },
      size: { type: StoredNumber, defaultValue: 7, callbacks: [(size: number) => size] },
      label: { type: StoredString, defaultValue: "" },
      big: { type: StoredBigint, defaultValue: 1n },
      box: { type: StoredJson, defaultValue: { list: [1] } },
      tags: { type: StoredJson<string[]>, defaultValue: [] },
      at: { type: StoredDate, defaultValue: new Date() },
    },
  });
  expectTypeOf(settings).toEqualTypeOf<{
    on: boolean;
    size: number;
    label: string;
    big: bigint;
    box: { list: number[] };
    tags: string[];
    at: Date;
  }>();
  subscriptions.subscribe("size", (size) => expectTypeOf(size).toBeNumber());
  subscriptions.batchSubscribe({ on: (on) => expectTypeOf(on).toBeBoolean() });
  // @ts-expect-error
  subscriptions.subscribe("other", () => {});
  new SettingsRespository({
    storage: localStorage,
    // @ts-expect-error
    settings: { n: { type: StoredNumber, defaultValue: "7" } },
  });
  expectTypeOf<OnChangeCallback<number>>().toEqualTypeOf<(value: number) => void>();
});

test("synced-web-settings types a callback that has no annotation", () => {
  const { settings } = new SettingsRespository({
    storage: localStorage,
    settings: { size: { type: StoredNumber, defaultValue: 7, callbacks: [(size) => size.toFixed()] } },
  });
  expectTypeOf(settings.size).toBeNumber();
});

test("synced-web-settings takes a readonly list of callbacks", () => {
  const callbacks: readonly OnChangeCallback<number>[] = [];
  class StoredCount extends StoredNumber {
    constructor(initial: number, mutable?: OnChangeCallback<number>[]) {
      super(Math.round(initial), mutable);
    }
  }
  const { settings } = new SettingsRespository({
    storage: localStorage,
    settings: {
      size: { type: StoredNumber, defaultValue: 7, callbacks },
      count: { type: StoredCount, defaultValue: 0, callbacks: [(count: number) => count] as const },
    },
  });
  expectTypeOf(settings).toEqualTypeOf<{ size: number; count: number }>();
});

test("synced-web-settings takes one type argument", () => {
  interface Values {
    size: number;
    tags?: string[];
  }
  const { settings } = new SettingsRespository<Values>({
    storage: localStorage,
    settings: { size: { type: StoredNumber, defaultValue: 7 }, tags: { type: StoredJson, defaultValue: [] } },
  });
  expectTypeOf(settings).toEqualTypeOf<Values>();
  delete settings.tags;
});

test("StorageSync is an object, a function and an iterable", () => {
  const map = new SyncMap([[["account", "user.id"], "userId"]]);
  const loose: StorageSync = new StorageSync(localStorage, map);
  loose.anything = 1;
  const s = new StorageSync<{ userId?: number }>(localStorage, map, "app");
  expectTypeOf(s.userId).toEqualTypeOf<number | undefined>();
  expectTypeOf(s("zoom", 2 as number)).toBeNumber();
  expectTypeOf(s<number>("zoom")).toEqualTypeOf<number | undefined>();
  expectTypeOf([...s]).toEqualTypeOf<[key: string, text: string][]>();
  expectTypeOf(loose.reduce((sum, [, text]) => sum + text.length, 0)).toBeNumber();
  // @ts-expect-error
  new SyncMap([["account", "userId"]]);
});

test("web-browser-storage carries its value type, and takes the doubles", () => {
  const options: CachedStorageOptions<number[]> = {
    storage: new LocalStorage<number[]>(),
    flushDelay: 1,
    tabStatusWatcher: new TestTabStatusWatcher(),
    timer: new TestTimer({ log() {} }),
    merge: (_, held, outside) => [...held, ...outside],
  };
  const storages: Storage<number[]>[] = [
    new CachedStorage(options),
    new MemoryStorage({ emulateSerialize: false }),
  ];
  expectTypeOf(new CachedStorage(options).get("a")).toEqualTypeOf<number[] | null>();
  // @ts-expect-error
  storages[0]!.set("a", "text");
  // @ts-expect-error
  new CachedStorage({ storage: new MemoryStorage() });
});

test("a cache takes the type of a storage that is made in place", () => {
  const flushDelay = 1;
  expectTypeOf(new CachedStorage({ storage: new LocalStorage(), flushDelay }).get("a")).toBeAny();
  expectTypeOf(new CachedStorage({ storage: new MemoryStorage(), flushDelay }).get("a")).toBeAny();
  expectTypeOf(new CachedStorage({ storage: new LocalStorage<1>(), flushDelay }).get("a")).toEqualTypeOf<
    1 | null
  >();
  expectTypeOf(new CachedStorage<1>({ storage: new LocalStorage(), flushDelay }).get("a")).toEqualTypeOf<
    1 | null
  >();
  const own = {} as Storage<1>;
  expectTypeOf(new CachedStorage({ storage: own, flushDelay }).get("a")).toEqualTypeOf<1 | null>();
});

test("fantaptik", () => {
  const { get, registerItem } = new FantaptikStorage({ prefix: "shop:" });
  expectTypeOf(get<number>("a")).toEqualTypeOf<number | null>();
  registerItem<number>("a", ({ newValue }) => expectTypeOf(newValue).toEqualTypeOf<number | null>());
});

test("persistme takes types from the defaults", () => {
  const storage = createStorage("app", { size: 1, box: { a: 1, b: 2 } });
  expectTypeOf(storage.get("size")).toBeNumber();
  expectTypeOf(storage.get("other")).toBeAny();
  storage.update("box", { a: 2 });
  // @ts-expect-error
  storage.set("size", "1");
  expectTypeOf(createSetting({ storage, defaults: { grid: true } }).grid).toBeBoolean();
  expectTypeOf(LZString.decompress(null)).toEqualTypeOf<string | null>();
});

test("persistme's update adds fields that the default lacks", () => {
  const storage = createStorage("app", { box: { a: 1 }, named: {} as DOMPointInit, size: 1, tags: ["a"] });
  storage.update("box", { b: 2 });
  storage.update("named", { label: "" });
  storage.set("box", { a: 1, b: 2 });
  expectTypeOf(storage.get("box").a).toBeNumber();
  expectTypeOf(storage.get("box").b).toBeAny();
  // @ts-expect-error
  storage.update("box", { a: "1" });
  // @ts-expect-error
  storage.update("size", "1");
  // @ts-expect-error
  storage.update("tags", [1]);
});

test("persistme takes null, undefined, [] and {} for a value that comes later", () => {
  const defaults = { list: [], user: null, token: undefined, map: {}, cart: { items: [], coupon: null } };
  const storage = createStorage("app", defaults);
  storage.set("list", [1]);
  storage.update("list", ["a"]);
  storage.set("user", { name: "" });
  storage.update("user", { age: 1 });
  storage.set("token", "text");
  storage.update("map", { a: 1 });
  storage.update("cart", { items: [1], coupon: "" });
  expectTypeOf(storage.get("list")).toEqualTypeOf<any[]>();
  expectTypeOf(storage.get("user")).toBeAny();
  expectTypeOf(storage.get("map").a).toBeAny();
  expectTypeOf(storage.get("cart").items).toEqualTypeOf<any[]>();
  expectTypeOf(createStorage("app", { list: [] }).get("list")).toEqualTypeOf<any[]>();

  const settings = createSetting({ storage, defaults });
  settings.user = { name: "" };
  settings.cart = { items: [1], coupon: "" };
  expectTypeOf(settings.list).toEqualTypeOf<any[]>();
});

test("persistme keeps a type that is stated, or generic", () => {
  const storage = createStorage("app", { name: null as string | null, list: [] as number[] });
  expectTypeOf(storage.get("name")).toEqualTypeOf<string | null>();
  expectTypeOf(storage.get("list")).toEqualTypeOf<number[]>();
  function roundTrip<T extends object, Item>(whole: T, item: Item): [T, Item, Item] {
    const own = createStorage("app", { item, box: { item } });
    own.set("item", item);
    own.update("box", { item });
    return [createSetting({ storage: own, defaults: whole }), own.get("item"), own.get("box").item];
  }
  expectTypeOf(roundTrip({ a: 1 }, "")[1]).toBeString();
});

test("persistme's AppStorage can be widened, faked and passed on", () => {
  const wide: AppStorage = createStorage("app", { size: 1 });
  const fake: AppStorage<{ size: number }> = { ...wide, get: (key: string) => wide.get(key) };
  const open = <Defaults extends object>(defaults: Defaults): AppStorage<Defaults> =>
    createStorage("app", defaults);
  const read = <Key extends "size" | "name">(key: Key): { size: number; name: string }[Key] =>
    open({ size: 1, name: "" }).get(key);
  expectTypeOf([fake.get("size"), read("size")]).items.toBeNumber();
});

test("js-storage", () => {
  const { localStorage: store, cookieStorage: cookies } = Storages.initNamespaceStorage("shop");
  expectTypeOf(store.get<number>("a.b", 0)).toBeNumber();
  expectTypeOf(store.get("a", ["b"])).toEqualTypeOf<Record<string, any>>();
  expectTypeOf(store.get<{ n: 1 }>()).toEqualTypeOf<{ n: 1 }>();
  expectTypeOf(store.set({ n: 1 })).toEqualTypeOf<{ n: number }>();
  expectTypeOf(store.removeAll()).toEqualTypeOf<true>();
  expectTypeOf(cookies.setPath("/").setExpires(1).isSet("a", ["b"])).toBeBoolean();
  // @ts-expect-error
  Storages.localStorage.get();
  // @ts-expect-error
  store.set("a");
  // @ts-expect-error
  store.setPath("/");
});
