import { parse, stringify } from "devalue";
import { StorageError } from "../../core/errors.js";
import type { AnyCodec } from "../../core/format/codec.js";
import { checkRich, tooDeep } from "./rich-check.js";

// Engines give a stack overflow no common class.
const isStackOverflow = (error: unknown) =>
  /^(Maximum call stack|too much recursion)/.test((error as Error).message);

/** Stores what JSON cannot: Date, Map, Set, bigint, NaN, Infinity, undefined, RegExp, typed arrays and cycles. */
export const rich: AnyCodec = {
  id: "rich",
  encode(value) {
    checkRich(value);
    return stringify(value);
  },
  decode(text) {
    try {
      const value = parse(text);
      checkRich(value);
      return value;
    } catch (cause) {
      if (cause instanceof StorageError && cause.code === "TOO_LARGE") throw cause;
      if (isStackOverflow(cause)) throw tooDeep(cause);
      throw new StorageError("CORRUPT", "The stored text is not a value of the rich codec", { cause });
    }
  },
};
