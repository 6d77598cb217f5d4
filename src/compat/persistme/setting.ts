import { deepCopy } from "../../core/values/copy.js";
import { readPath } from "../../features/objects/path.js";
import type { Untyped } from "../shared/values.js";
import { bareView } from "../shared/view.js";
import type { Opened, UnlessGeneric } from "./placeholders.js";

export interface SettingOptions<Defaults> {
  storage: {
    get(key: string): unknown;
    set(key: string, value: Untyped): unknown;
    remove?(key: string): unknown;
  };
  /** For a property whose key gives null or undefined. The storage's own defaults come first. */
  defaults?: Defaults;
  /** The key of each property that is not stored under its own name. */
  configs?: Record<string, string>;
}

/** An object whose properties are read from `storage` and written to it. */
export function createSetting<Defaults extends object = Record<string, Untyped>>(
  options: SettingOptions<Defaults> & UnlessGeneric<Defaults>,
): Opened<Defaults> & Record<string, Untyped>;
export function createSetting<Defaults extends object = Record<string, Untyped>>(
  options: SettingOptions<Defaults>,
): Defaults & Record<string, Untyped>;
export function createSetting(options: SettingOptions<object>): object {
  const { storage, defaults, configs } = options ?? {};
  if (typeof storage?.get !== "function" || typeof storage.set !== "function") {
    throw new TypeError("createSetting() needs a storage with get() and set()");
  }
  const keyOf = (name: string) => (readPath(configs, [name]) as string | undefined) || name;
  return bareView({
    names: () => [],
    get: (name) => storage.get(keyOf(name)) ?? deepCopy(readPath(defaults, [name])),
    set: (name, value) => storage.set(keyOf(name), value),
    // Null brings the default back where a storage cannot remove.
    remove: (name) => (storage.remove ? storage.remove(keyOf(name)) : storage.set(keyOf(name), null)),
  });
}
