import type { Untyped } from "../shared/values.js";

/** A change made elsewhere. A value is null if absent and undefined if unparsable; a clear has all three null. */
export interface ExternalChange<Value> {
  key: string | null;
  value: Value | null | undefined;
  prevValue: Value | null | undefined;
}

/** What the three classes have in common. */
export interface Storage<Value = Untyped> {
  /** Null if absent. */
  get(key: string): Value | null;
  /** `undefined` deletes. */
  set(key: string, value: Value | undefined): void;
  has(key: string): boolean;
  delete(key: string): void;
  keys(): string[];
  /** The bytes that the key and its JSON take; 0 if absent. */
  getRecordSize(key: string): number;
  /** Own writes never call `listener`. Returns a function that stops it. */
  onExternalChange(listener: (change: ExternalChange<Value>) => void): () => void;
}

/** Tells whether the user is at this tab. */
export interface TabStatusWatcher {
  start(): void;
  stop(): void;
  isActive(): boolean;
  onActive(listener: () => void): () => void;
  onInactive(listener: () => void): () => void;
}

export interface Timer<Id = unknown> {
  schedule(task: () => void, delay: number): Id;
  cancel(id: Id): void;
  now(): number;
}

export type Log = (event: string, details?: { key: string; value?: unknown }) => void;
