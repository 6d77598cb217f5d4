import type { Untyped } from "../shared/values.js";

export type Segment = string | number;

/** Only the first segment is split at its dots. */
type Path = [first: Segment, ...rest: Segment[]];

/** A path, then several literal keys at that level. */
type Selection = [...path: Segment[], keys: readonly Segment[]];

/** Where neither Web Storage nor cookies can be used, as on a server, every method returns null. */
export interface Store {
  /** An object of the selected keys. */
  get<Values = Record<string, Untyped>>(...selection: Selection): Values;
  /** A missing root key gives null (undefined for cookies), and a missing part undefined. */
  get<Value = Untyped>(...path: Path): Value;
  /** Sets each property, and returns the object. */
  set<Values extends Record<string, Untyped>>(values: Values): Values;
  /** Returns the value, or for a nested path the whole first-level value. `undefined` removes. */
  set(...pathAndValue: [...Path, value: unknown]): Untyped;
  keys(...path: Segment[]): string[];
  /** True for missing, `""`, 0, null, `[]` and `{}`, but not for `false`. */
  isEmpty(...path: Segment[] | Selection): boolean;
  /** Neither null nor undefined. */
  isSet(...path: Path | Selection): boolean;
  /** An array element leaves a null. */
  remove(...path: Path | Selection): true;
  /** Deletes every key. With `true`, the known namespaces are then created again. */
  removeAll(reinit?: boolean): void;
}

/** A store whose keys are the properties of one stored object. */
export type NamespaceStore = {
  /** The whole namespace. */
  get<Values = Record<string, Untyped>>(): Values;
  /** Resets the namespace to `{}`. */
  removeAll(): true;
} & Store;

/** Null leaves an attribute out. */
export interface CookieConf {
  /** Days from each write, or a date. */
  expires?: number | Date | null;
  path?: string | null;
  domain?: string | null;
}

/** They change the one configuration that all cookie stores share, for later writes. */
export interface CookieSetters {
  setExpires(days: number | Date | null): this;
  setPath(path: string | null): this;
  setDomain(domain: string | null): this;
  /** Falsy fields are ignored. */
  setConf(conf: CookieConf): this;
  setDefaultConf(): this;
}

/** Cookies as raw text: the global `cookieStorage`. */
export interface RawCookieStorage extends CookieSetters {
  getItem(name: string): string | undefined;
  setItem(name: string, value: unknown): void;
  removeItem(name: string): void;
  clear(): void;
  _expires: number | Date | null;
  _path: string | null;
  _domain: string | null;
}

interface Stores<Kind> {
  localStorage: Kind;
  sessionStorage: Kind;
  cookieStorage: Kind & CookieSetters;
}

export interface NamespaceStores extends Stores<NamespaceStore> {}

export interface JsStorage extends Stores<Store> {
  /** Creates the namespace as `{}` in each of the three where it is absent. */
  initNamespaceStorage(name: string): NamespaceStores;
  namespaceStorages: Record<string, NamespaceStores>;
  /** Empties all three, foreign keys included. With `true`, the known namespaces are created again. */
  removeAllStorages(reinit?: boolean): void;
  /** Stores root strings as JSON too, and reads root numbers as numbers. */
  alwaysUseJsonInStorage(always: boolean): void;
  /** Gives the global `Storages` back to its earlier owner, and returns this API. */
  noConflict(): JsStorage;
}
