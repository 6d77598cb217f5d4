import type { Driver, TextChange } from "../../core/driver.js";
import { unfencedDriver } from "../../drivers/web-storage/from-storage.js";
import { localArea, sessionArea, webStorageDriver } from "../../drivers/web-storage/web-storage.js";

/** A driver that answers at once, and fails by throwing. The originals were all synchronous. */
export interface Texts {
  get(key: string): string | null;
  set(key: string, text: string): void;
  remove(key: string): void;
  keys(): string[];
  /** `change` comes with other tabs' writes only. */
  watch?(listener: (key: string | null, change?: TextChange) => void): () => void;
}

/** What a drop-in needs of a `Storage`. */
export interface SyncStorage {
  getItem(key: string): string | null | undefined;
  setItem(key: string, text: string): unknown;
  removeItem(key: string): unknown;
  readonly length?: number;
  key?(index: number): string | null;
  getAllKeys?(): readonly string[];
}

/** Stands in for a browser's medium on a server, where visitors must share nothing. */
export const nowhere: Texts = { get: () => null, set() {}, remove() {}, keys: () => [] };

const textsOf = (driver: Driver) => (driver.inert ? nowhere : (driver as Texts));

export const localTexts = (): Texts => textsOf(webStorageDriver(localArea));

export const sessionTexts = (): Texts => textsOf(webStorageDriver(sessionArea));

export function storageTexts(storage: SyncStorage): Texts {
  const driver = unfencedDriver(storage);
  // A stand-in without key() and length may keep its items as properties, as a real Storage shows them.
  driver.keys ??= () => Object.keys(storage).filter((key) => driver.get(key) !== null);
  return textsOf(driver);
}
