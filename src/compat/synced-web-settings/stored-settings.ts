import { callSafely } from "../../core/errors.js";
import { deepCopy } from "../../core/values/copy.js";
import { parseOr, toJson } from "../shared/values.js";
import type { OnChangeCallback } from "./subscriptions.js";

/** How one setting turns into text and back. Extend it for a type of your own. */
export abstract class StoredSetting<T> {
  constructor(
    protected readonly _defaultValue: T,
    private readonly _callbacks?: readonly OnChangeCallback<T>[],
  ) {}

  protected abstract _encode(value: T): string;
  protected abstract _decode(text: string): T;

  /** Null and undefined stand for the default. */
  encode(value: T | null | undefined): string {
    return this._encode(value ?? this._defaultValue);
  }

  /** Null and undefined give the default. */
  decode(text: string | null | undefined): T {
    return text === null || text === undefined ? deepCopy(this._defaultValue) : this._decode(text);
  }

  /** Runs the callbacks. */
  handleChange(value: T): void {
    for (const callback of this._callbacks ?? []) callSafely(() => callback(value));
  }
}

/** Stored as `true` or `false`. Other text gives the default. */
export class StoredBoolean extends StoredSetting<boolean> {
  protected _encode(value: boolean): string {
    return String(!!value);
  }

  protected _decode(text: string): boolean {
    return text === "true" || text === "false" ? text === "true" : this._defaultValue;
  }
}

/** Read as by `parseFloat`. NaN gives the default. */
export class StoredNumber extends StoredSetting<number> {
  protected _encode(value: number): string {
    return String(value);
  }

  protected _decode(text: string): number {
    const value = Number.parseFloat(text);
    return Number.isNaN(value) ? this._defaultValue : value;
  }
}

/** Stored as decimal digits. Text that is no integer gives the default. */
export class StoredBigint extends StoredSetting<bigint> {
  protected _encode(value: bigint): string {
    return String(value);
  }

  protected _decode(text: string): bigint {
    try {
      // BigInt takes blank text for zero.
      return text.trim() ? BigInt(text) : this._defaultValue;
    } catch {
      return this._defaultValue;
    }
  }
}

/** Stored as it is. */
export class StoredString extends StoredSetting<string> {
  protected _encode(value: string): string {
    return String(value);
  }

  protected _decode(text: string): string {
    return text;
  }
}

/** Stored as JSON. Other text gives a copy of the default. */
export class StoredJson<T> extends StoredSetting<T> {
  protected _encode(value: T): string {
    // Only a default can be undefined here, and this text reads as the default.
    return value === undefined ? "undefined" : toJson(value);
  }

  protected _decode(text: string): T {
    const value = parseOr(text, undefined);
    return value === undefined ? deepCopy(this._defaultValue) : (value as T);
  }
}
