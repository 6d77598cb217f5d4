import { deepCopy } from "../../core/values/copy.js";
import { readPath } from "../../features/objects/path.js";
import { localTexts } from "../shared/texts.js";
import type { Untyped } from "../shared/values.js";
import { decode, encode } from "./bytes.js";
import type { Opened, UnlessGeneric } from "./placeholders.js";

/** A key with a default has that type. Any other key may be used too. */
type ValueAt<Defaults, Key> = Key extends keyof Defaults ? Defaults[Key] : Untyped;
type KeyOf<Defaults> = (keyof Defaults & string) | (string & {});
type Part<Value> = Value extends readonly unknown[] ? Value : Partial<Value>;
/** What `update` merges into an object may have fields that the default lacks. */
type Addition<Value> = Value extends readonly unknown[]
  ? never
  : Value extends object
    ? Partial<Value> & Record<string, Untyped>
    : never;
type Given<Value> = Value | Opened<Value> | null | undefined;
type Change<Value> = Part<Value> | Part<Opened<Value>> | Addition<Value> | null | undefined;

/** One app's compressed values in `localStorage`. No method throws: failures warn on the console. */
export interface AppStorage<Defaults extends object = Record<string, Untyped>> {
  /** `<appName>.<key>` */
  getKey(key: string): string;
  /** The stored value, else a copy of the default. */
  get<Key extends KeyOf<Defaults>>(
    key: Key & UnlessGeneric<ValueAt<Defaults, Key>>,
  ): Opened<ValueAt<Defaults, Key>>;
  get<Key extends KeyOf<Defaults>>(key: Key): ValueAt<Defaults, Key>;
  /** Ignores `undefined`. */
  set<Key extends KeyOf<Defaults>>(key: Key, value: Given<ValueAt<Defaults, Key>>): void;
  /** Appends an array to an array, merges an object into an object, and otherwise sets. */
  update<Key extends KeyOf<Defaults>>(key: Key, value: Change<ValueAt<Defaults, Key>>): void;
  remove(keys: string | readonly string[]): void;
}

/** Whether JSON stores a value as its properties. A Date, for one, is stored as text. */
const isRecord = (value: unknown): value is object =>
  Object.prototype.toString.call(value) === "[object Object]" &&
  typeof (value as { toJSON?: unknown }).toJSON !== "function";

function combine(current: unknown, given: unknown): unknown {
  if (Array.isArray(current) && Array.isArray(given)) return [...current, ...given];
  return isRecord(current) && isRecord(given) ? { ...current, ...given } : given;
}

/** The storage of one app. Its keys are stored under `<appName>.` */
export function createStorage<Defaults extends object = Record<string, Untyped>>(
  appName: string,
  defaults?: Defaults,
): AppStorage<Defaults> {
  if (typeof appName !== "string") throw new TypeError("createStorage() needs the app's name as a string");
  const texts = localTexts();
  const getKey = (key: string) => `${appName}.${key}`;

  const attempt = <T>(action: string, key: string, step: () => T): T | undefined => {
    try {
      return step();
    } catch (error) {
      console.warn(`persistme could not ${action} "${getKey(key)}"`, error);
      return undefined;
    }
  };

  /** `stored` is undefined after a failed read. */
  const toValue = (key: string, stored: string | null | undefined): Untyped => {
    const value = typeof stored === "string" ? attempt("read", key, () => decode(stored)) : undefined;
    return value === undefined ? deepCopy(readPath(defaults, [key])) : value;
  };

  const read = (key: string) => attempt("read", key, () => texts.get(getKey(key)));

  const set = (key: string, value: unknown) => {
    if (value !== undefined) attempt("save", key, () => texts.set(getKey(key), encode(value)));
  };

  return {
    getKey,
    get: (key: string) => toValue(key, read(key)),
    set,
    update(key, value) {
      const stored = read(key);
      // Starting from the default would erase what could not be read.
      if (stored !== undefined) set(key, combine(toValue(key, stored), value));
    },
    remove(keys) {
      for (const key of [keys ?? []].flat()) attempt("remove", key, () => texts.remove(getKey(key)));
    },
  };
}
