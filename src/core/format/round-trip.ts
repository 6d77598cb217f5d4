import { isObject, isPlainObject } from "../values/contents.js";
import type { Codec } from "./codec.js";
import { jsonCodec } from "./json.js";

/** What storage would give back for `value`. Unlike a copy, it rebuilds the app's classes. What it refuses is shared. */
export function roundTrip<T>(value: T, codec: Codec<T>): T {
  if (isObject(value)) {
    for (const carrier of [jsonCodec as Codec<T>, codec]) {
      try {
        return carrier.decode(carrier.encode(value));
      } catch {}
    }
  }
  return value;
}

/** The same value under a new identity, so that a change made in place is noticed. */
export function renew<T>(value: T, codec: Codec<T>): T {
  if (Array.isArray(value)) return value.slice() as T;
  return isPlainObject(value) ? { ...value } : roundTrip(value, codec);
}

/** A text that changes when the inside of an instance does, or nothing if the codec refuses the value. */
export function fingerprint<T>(value: T, codec: Codec<T>): string | undefined {
  try {
    // Compressing it would tell no more.
    return (codec.wraps ?? codec).encode(value);
  } catch {
    return undefined;
  }
}
