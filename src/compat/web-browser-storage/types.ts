import type { Untyped } from "../shared/values.js";

/** A change made elsewhere. A value is null if absent and undefined if unparsable; a clear has all three null. */
export type ExternalChange<Value> = {
  key: string | null;
  value: Value | null | undefined;
  prevValue: Value | null | undefined;
};

/** Hears an `ExternalChange`. A storage of the app's own may leave the values out. */
export type OnChangeListener<Value> = (change: {
  key: string | null;
  value?: Value | null | undefined;
  prevValue?: Value | null | undefined;
}) => void;

/** With `& object`, TypeScript lets an implementation declare it as an `OnChangeListener` too. */
type Listener<Value> = ((change: ExternalChange<Value>) => void) & object;

/** What the three classes have in common. */
export interface Storage<Value = Untyped> {
  /** Null if absent. */
  get(key: string): Value | null;
  /** `undefined` deletes. */
  set(key: string, value?: Value | undefined): void;
  has(key: string): boolean;
  delete(key: string): void;
  keys(): string[];
  /** The bytes that the key and its JSON take; 0 if absent. */
  getRecordSize(key: string): number;
  /** Own writes never call `listener`. Returns a function that stops it. */
  onExternalChange(listener: Listener<Value>): () => void;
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
