import { demand } from "../../core/demand.js";
import type { Store } from "../../core/store/store.js";
import type { Key, Stored } from "../../core/stored.js";
import { isPlainObject } from "../../core/values/contents.js";
import { objectView } from "./object-view.js";

/** The object that `settings` makes of its defaults. */
export type Settings<Defaults> = {
  -readonly [Name in keyof Defaults]: Defaults[Name] extends Stored<infer T> ? T : Defaults[Name];
};

/** The key behind each setting. */
export type SettingKeys<S> = { readonly [Name in keyof S]-?: Key<S[Name]> };

const keysBehind = /* @__PURE__ */ new WeakMap<object, object>();

const isKey = (value: unknown): value is Key<unknown> =>
  typeof (value as Partial<Key<unknown>> | null | undefined)?.listenStatus === "function";

/**
 * A plain-looking object whose every property is a key of `store`: assigning saves, and `delete` brings the
 * default back. A Key may stand in place of a default, for a setting with a schema or a codec.
 */
export function settings<Defaults extends object>(store: Store, defaults: Defaults): Settings<Defaults> {
  demand(typeof store?.key === "function" && isPlainObject(defaults), "a store and an object of defaults");
  const keys = new Map(
    Object.entries(defaults).map(([name, given]) => [
      name,
      isKey(given) ? given : store.key<unknown>(name, { default: given }),
    ]),
  );
  const view = objectView<Settings<Defaults>>({
    names: () => [...keys.keys()],
    get: (name) => keys.get(name)?.get(),
    set(name, value) {
      demand(keys.has(name), `a default for the setting "${name}"`);
      keys.get(name)?.set(value);
    },
    remove: (name) => keys.get(name)?.remove(),
  });
  keysBehind.set(view, Object.freeze(Object.fromEntries(keys)));
  return view;
}

/** The keys behind an object that `settings` made, for listening and for hooks. */
export function keysOf<S extends object>(settings: S): SettingKeys<S> {
  const keys = keysBehind.get(settings);
  demand(keys, "an object made by settings()");
  return keys as SettingKeys<S>;
}
