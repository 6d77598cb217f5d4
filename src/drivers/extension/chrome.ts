// The part of the extension API that the driver uses. Firefox has it under the name `chrome` too.
import { StorageError } from "../../core/errors.js";

export const AREAS = ["local", "session", "sync"] as const;
export type Area = (typeof AREAS)[number];

interface Event<Args extends unknown[]> {
  addListener(listener: (...args: Args) => void): void;
  removeListener(listener: (...args: Args) => void): void;
}

interface Port {
  name: string;
  sender?: { url?: string };
  postMessage(message: unknown): void;
  disconnect(): void;
  onMessage: Event<[message: unknown]>;
  onDisconnect: Event<[]>;
}

interface StorageArea {
  get(names: string[] | null): Promise<Record<string, unknown>>;
  getKeys?(): Promise<string[]>;
  set(items: Record<string, unknown>): Promise<void>;
  remove(names: string[]): Promise<void>;
}

export type Changes = Record<string, { oldValue?: unknown; newValue?: unknown }>;

interface Chrome {
  runtime: {
    id?: string;
    lastError?: unknown;
    getURL(path: string): string;
    connect(info: { name: string }): Port;
    onConnect: Event<[Port]>;
  };
  storage?: Partial<Record<Area, StorageArea>> & { onChanged: Event<[Changes, area: string]> };
}

export const findChrome = (): Chrome | undefined => (globalThis as { chrome?: Chrome }).chrome;

export const unavailable = (message: string): StorageError => new StorageError("UNAVAILABLE", message);

export function runtime(): Chrome["runtime"] {
  const found = findChrome()?.runtime;
  // Chrome leaves a content script running when its extension is updated, and takes the id away.
  if (!found?.id) throw unavailable("No extension is here. If it has been updated, reload the page");
  return found;
}

/** Whether that address is of the worker or of one of the extension's own pages. A content script has its site's. */
export const isOwnUrl = (url = ""): boolean => url.startsWith(runtime().getURL(""));

export const closed = (area: Area): StorageError =>
  unavailable(`storage.${area} is closed to content scripts. Call its setAccessLevel() in the worker`);

export function storageArea(area: Area): StorageArea {
  runtime();
  const storage = findChrome()?.storage;
  if (!storage) throw unavailable('Add "storage" to the permissions in the manifest');
  const found = storage[area];
  if (!found) throw closed(area);
  return found;
}
