import { isQuotaError, isUsable } from "../shared/availability.js";
import { localTexts } from "../shared/texts.js";
import { parseOr, toJson, type Untyped } from "../shared/values.js";
import { recordSize } from "./records.js";
import type { ExternalChange, Log, Storage } from "./types.js";

export interface LocalStorageOptions {
  /** Hears of a write that found storage full, which then does not throw. */
  onFull?(details: { error: DOMException }): void;
  log?: Log;
}

/** JSON values in `localStorage`. On a server it holds nothing. */
export class LocalStorage<Value = Untyped> implements Storage<Value> {
  /** Whether `localStorage` exists and may be written. */
  static isAvailable(): boolean {
    return isUsable(localTexts());
  }

  private readonly texts = localTexts();

  constructor(private readonly options: LocalStorageOptions = {}) {}

  get(key: string): Value | null {
    this.options.log?.("read", { key });
    const text = this.texts.get(key);
    try {
      return text === null ? null : JSON.parse(text);
    } catch (error) {
      console.error(`The text stored under "${key}" is not JSON`, error);
      return null;
    }
  }

  set(key: string, value: Value | undefined): void {
    if (value === undefined) {
      this.delete(key);
      return;
    }
    this.options.log?.("write", { key, value });
    const text = toJson(value);
    try {
      this.texts.set(key, text);
    } catch (error) {
      if (!this.options.onFull || !isQuotaError(error)) throw error;
      this.options.onFull({ error: error as DOMException });
    }
  }

  has(key: string): boolean {
    return this.texts.get(key) !== null;
  }

  delete(key: string): void {
    this.options.log?.("delete", { key });
    this.texts.remove(key);
  }

  keys(): string[] {
    return this.texts.keys();
  }

  getRecordSize(key: string): number {
    const text = this.texts.get(key);
    return text === null ? 0 : recordSize(String(key), text);
  }

  onExternalChange(listener: (change: ExternalChange<Value>) => void): () => void {
    const parse = (text: string | null) => (text === null ? null : (parseOr(text, undefined) as Value));
    const stop = this.texts.watch?.((key, change) => {
      if (change) listener({ key, value: parse(change.newValue), prevValue: parse(change.oldValue) });
    });
    return stop ?? (() => {});
  }
}
