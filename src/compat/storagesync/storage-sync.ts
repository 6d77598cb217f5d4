import { callSafely } from "../../core/errors.js";
import { nowhere, type SyncStorage, storageTexts } from "../shared/texts.js";
import type { Untyped } from "../shared/values.js";
import { bareView } from "../shared/view.js";
import { decode, encode } from "./bytes.js";
import { derivedAliases, linkedValues } from "./links.js";
import type { SyncMap } from "./sync-map.js";

/** A key and its raw text. */
export type StorageEntry = [key: string, text: string];

interface Members extends Pick<StorageEntry[], "map" | "filter" | "reduce" | "forEach"> {
  /** Logs the state to the console. */
  _inspect(): void;
  /** Writes one key, and no key that is linked to it. */
  _setItem(key: string, value: unknown): void;
  /** Reads storage itself. Null if absent. */
  _getItem<Value = Untyped>(key: string): Value | null;
  /** Updates the keys that are linked to `key`, but not `key`. */
  _performSync(key: string, value: unknown): void;
  readonly _storage: SyncStorage;
  readonly _syncMap: SyncMap;
  readonly _nameSpace: string;
}

interface Callable extends Members, Iterable<StorageEntry> {
  /** Reads `<namespace>:<key>`. */
  <Value = Untyped>(key: string): Value | undefined;
  /** Stores under `<namespace>:<key>`, and returns the value. */
  <Value>(key: string, value: Value): Value;
}

/** A storage's keys as properties, a function for namespaced keys, and an iterable of raw entries. */
export type StorageSync<Values extends object = Record<string, Untyped>> = Callable & Values;

/** The original put every call's key here, whatever namespace it was given. */
const ORIGINAL_NAMESPACE = "opsportal-core";

function buildTimeNamespace() {
  try {
    // Spelt out, so that a bundler can replace it.
    return process.env.APP_NAME;
  } catch {
    return undefined;
  }
}

function open(storage: SyncStorage, syncMap: SyncMap, namespace: string): object {
  const texts = storageTexts(storage);
  const entries = () => texts.keys().map((key): StorageEntry => [key, texts.get(key) as string]);
  const values = new Map<string, unknown>();

  const remember = (key: string, value: unknown) =>
    value === undefined ? values.delete(key) : values.set(key, value);

  const originalKeyOf = (key: string) =>
    key.startsWith(`${namespace}:`) ? ORIGINAL_NAMESPACE + key.slice(namespace.length) : key;

  const read = (key: string) => values.get(values.has(key) ? key : originalKeyOf(key));

  const write = (key: string, value: unknown) => {
    if (texts === nowhere) return;
    if (value === undefined) texts.remove(key);
    else texts.set(key, encode(value));
    remember(key, value);
    // The original's entry would show through again.
    if (value === undefined && originalKeyOf(key) !== key && values.has(originalKeyOf(key))) {
      write(originalKeyOf(key), undefined);
    }
  };

  const writeAll = (changes: Iterable<[string, unknown]>) => {
    for (const [key, value] of changes) write(key, value);
  };

  const assign = (key: string, value: unknown) =>
    writeAll([[key, value], ...linkedValues(syncMap, values, key, value)]);

  for (const [key, text] of entries()) remember(key, decode(text));
  for (const [alias, value] of derivedAliases(syncMap, values)) {
    remember(alias, value);
    // Full storage must stay readable, and the next start derives the alias again.
    if (texts.get(alias) !== (value === undefined ? null : encode(value))) {
      callSafely(() => write(alias, value));
    }
  }

  const overEntries =
    (method: keyof Members & keyof StorageEntry[]) =>
    (...args: unknown[]) =>
      Reflect.apply(Array.prototype[method], entries(), args);

  const members: Members = {
    map: overEntries("map"),
    filter: overEntries("filter"),
    reduce: overEntries("reduce"),
    forEach: overEntries("forEach"),
    _inspect: () => console.log(Object.fromEntries(values)),
    _setItem: write,
    _getItem: (key) => (decode(texts.get(key)) as Untyped) ?? null,
    _performSync: (key, value) => writeAll(linkedValues(syncMap, values, key, value)),
    _storage: storage,
    _syncMap: syncMap,
    _nameSpace: namespace,
  };

  const call = (key: string, ...given: unknown[]) => {
    if (!given.length) return read(`${namespace}:${key}`);
    assign(`${namespace}:${key}`, given[0]);
    return given[0];
  };
  // A function's own names are ordinary keys here.
  for (const name of ["name", "length"]) Reflect.deleteProperty(call, name);

  return bareView(
    {
      names: () => [...values.keys()],
      get: (name) => (Object.hasOwn(members, name) ? members[name as keyof Members] : read(name)),
      set: assign,
      remove: (name) => assign(name, undefined),
    },
    Object.assign(call, { [Symbol.iterator]: () => entries().values() }),
  );
}

/** Opens `storage`, and keeps the keys that `syncMap` links in step. */
export const StorageSync = class StorageSync {
  constructor(storage: SyncStorage, syncMap: SyncMap, namespace?: string) {
    if (typeof syncMap?.syncRequirementsFor !== "function") {
      throw new TypeError("StorageSync needs a SyncMap as its second argument");
    }
    // biome-ignore lint/correctness/noConstructorReturn: an instance of a class could not be called.
    return open(storage, syncMap, namespace || buildTimeNamespace() || ORIGINAL_NAMESPACE);
  }
} as new <Values extends object = Record<string, Untyped>>(
  storage: SyncStorage,
  syncMap: SyncMap,
  namespace?: string,
) => StorageSync<Values>;
