import { isQuotaError, isUsable } from "../shared/availability.js";
import { localTexts } from "../shared/texts.js";
import { parseOr, toJson, type Untyped } from "../shared/values.js";
import { recordSize } from "./records.js";
import type { ExternalChange, Storage } from "./types.js";

export interface LocalStorageOptions {
  /** Hears of a write that found storage full, which then does not throw. */
  onFull?(details: { error: DOMException }): void;
  log?(event: string, details: { key: string; value?: unknown }): void;
}

/** A class's private members would keep a `MemoryStorage` from standing in for it. */
export interface LocalStorage<Value = Untyped> extends Storage<Value> {}

interface LocalStorageClass {
  new <Value = Untyped>(options?: LocalStorageOptions): LocalStorage<Value>;
  readonly prototype: LocalStorage;
  /** Whether `localStorage` exists and may be written. */
  isAvailable(): boolean;
}

/** JSON values in `localStorage`. On a server it holds nothing. */
export const LocalStorage: LocalStorageClass = class LocalStorage<Value> implements Storage<Value> {
  static isAvailable(): boolean {
    return isUsable(localTexts());
  }

  // The types hide these two, so their names must stay clear of a subclass's.
  private readonly _localTexts = localTexts();

  constructor(private readonly _localOptions: LocalStorageOptions = {}) {}

  get(key: string): Value | null {
    this._localOptions.log?.("read", { key });
    const text = this._localTexts.get(key);
    try {
      return text === null ? null : JSON.parse(text);
    } catch (error) {
      console.error(`The text stored under "${key}" is not JSON`, error);
      return null;
    }
  }

  set(key: string, value?: Value | undefined): void {
    if (value === undefined) {
      this.delete(key);
      return;
    }
    this._localOptions.log?.("write", { key, value });
    const text = toJson(value);
    try {
      this._localTexts.set(key, text);
    } catch (error) {
      if (!this._localOptions.onFull || !isQuotaError(error)) throw error;
      this._localOptions.onFull({ error: error as DOMException });
    }
  }

  has(key: string): boolean {
    return this._localTexts.get(key) !== null;
  }

  delete(key: string): void {
    this._localOptions.log?.("delete", { key });
    this._localTexts.remove(key);
  }

  keys(): string[] {
    return this._localTexts.keys();
  }

  getRecordSize(key: string): number {
    const text = this._localTexts.get(key);
    return text === null ? 0 : recordSize(String(key), text);
  }

  onExternalChange(listener: (change: ExternalChange<Value>) => void): () => void {
    const parse = (text: string | null) => (text === null ? null : (parseOr(text, undefined) as Value));
    const stop = this._localTexts.watch?.((key, change) => {
      if (change) listener({ key, value: parse(change.newValue), prevValue: parse(change.oldValue) });
    });
    return stop ?? (() => {});
  }
};
