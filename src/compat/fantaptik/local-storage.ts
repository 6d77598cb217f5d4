import type { TextChange } from "../../core/driver.js";
import { Listeners, Topics } from "../shared/listeners.js";
import { parseOr, toJson, type Untyped } from "../shared/values.js";
import { readText, watchTexts, writeText } from "./page.js";

export interface LocalStorageOptions {
  /** Put before each item's name, with no separator. Without it, the instance sees every key. */
  prefix?: string;
}

/** A change in this tab or another. A clear has a null key, and is `deleted` as well as `cleared`. */
export interface LocalStorageEvent<Value = Untyped> {
  key: string | null;
  oldValue: Value | null;
  newValue: Value | null;
  created: boolean;
  modified: boolean;
  deleted: boolean;
  cleared: boolean;
}

export type LocalStorageHandler<Value = Untyped> = (event: LocalStorageEvent<Value>) => void;

// The original stored that text for `undefined`.
const decode = (text: string | null) => (text === null || text === "undefined" ? null : parseOr(text, text));

const toEvent = (key: string | null, { oldValue, newValue }: TextChange): LocalStorageEvent => ({
  key,
  oldValue: decode(oldValue),
  newValue: decode(newValue),
  created: oldValue === null && newValue !== null,
  modified: oldValue !== null && newValue !== null,
  deleted: newValue === null,
  cleared: key === null,
});

/** JSON values in `localStorage`, with events. The methods need no `this`. */
export class LocalStorage {
  /** Null if absent. Text that is not JSON comes back as it is. */
  get: <Value = Untyped>(item: string) => Value | null;
  /** `undefined` removes. */
  set: (item: string, value: unknown) => void;
  remove: (item: string) => void;
  /** Hears every change and clear. Returns a function that unregisters. */
  register: <Value = Untyped>(handler: LocalStorageHandler<Value>) => () => void;
  /** Hears one item's changes and every clear, after the handlers of `register`. */
  registerItem: <Value = Untyped>(item: string, handler: LocalStorageHandler<Value>) => () => void;
  /** Drops the handlers and keeps the data. Later calls only warn. */
  destroy: () => void;

  constructor(options?: LocalStorageOptions) {
    const prefix = typeof options?.prefix === "string" ? options.prefix : "";
    const handlers = new Listeners<LocalStorageEvent>();
    const itemHandlers = new Topics<LocalStorageEvent>();
    let unwatch: (() => void) | undefined;
    let destroyed = false;

    const announce = (key: string | null, change: TextChange) => {
      if (key !== null && !key.startsWith(prefix)) return;
      const item = key === null ? null : key.slice(prefix.length);
      const event = toEvent(item, change);
      handlers.emit(event);
      if (item === null) itemHandlers.emitToAll(event);
      else itemHandlers.emit(item, event);
    };

    // An instance without handlers is held by nothing, so it can be collected.
    const watchIfHeard = () => {
      if (handlers.size || itemHandlers.size) unwatch ??= watchTexts(announce);
      else {
        unwatch?.();
        unwatch = undefined;
      }
    };

    const registered = (cancel: () => void) => {
      watchIfHeard();
      return () => {
        cancel();
        watchIfHeard();
      };
    };

    const whileAlive = <Args extends unknown[]>(name: string, method: (...args: Args) => Untyped) => {
      return (...args: Args) =>
        destroyed ? console.warn(`LocalStorage: ${name}() was called after destroy()`) : method(...args);
    };

    this.get = whileAlive("get", (item) => decode(readText(prefix + item)));
    this.set = whileAlive("set", (item, value) =>
      writeText(prefix + item, value === undefined ? null : toJson(value)),
    );
    this.remove = whileAlive("remove", (item) => writeText(prefix + item, null));
    this.register = whileAlive("register", (handler) => registered(handlers.add(handler)));
    this.registerItem = whileAlive("registerItem", (item, handler) =>
      registered(itemHandlers.add(String(item), handler)),
    );
    this.destroy = whileAlive("destroy", () => {
      destroyed = true;
      handlers.clear();
      itemHandlers.clear();
      watchIfHeard();
    });
  }
}
