import type { Codec } from "../format/codec.js";
import { isPlainObject, jsonCodec } from "../format/json.js";

/** A deep copy. Only the key's codec knows how to rebuild a class; what no codec can carry is shared. */
export function deepCopy<T>(value: T, codec: Codec<T>): T {
  if (value && typeof value === "object") {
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
  return Array.isArray(value)
    ? (value.slice() as T)
    : isPlainObject(value)
      ? { ...value }
      : deepCopy(value, codec);
}
