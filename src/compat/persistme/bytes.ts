// It is CommonJS, and Node finds no named exports in it.
import lzString from "lz-string";
import { parseOr, toJson } from "../shared/values.js";

type Compress<Packed> = (text: string | null) => Packed;
type Decompress<Packed> = (packed: Packed | null) => string | null;

/** lz-string. Every function works detached. */
export const LZString: {
  compress: Compress<string>;
  decompress: Decompress<string>;
  compressToBase64: Compress<string>;
  decompressFromBase64: Decompress<string>;
  compressToUTF16: Compress<string>;
  decompressFromUTF16: Decompress<string>;
  compressToUint8Array: Compress<Uint8Array>;
  decompressFromUint8Array: Decompress<Uint8Array>;
  compressToEncodedURIComponent: Compress<string>;
  decompressFromEncodedURIComponent: Decompress<string>;
  // Its own types leave out the nulls that it takes and gives.
} = lzString as never;

export const encode = (value: unknown): string => LZString.compress(toJson(value));

/** Undefined for text that lz-string did not write. */
export function decode(stored: string): unknown {
  const text = LZString.decompress(stored);
  if (typeof text !== "string") return undefined;
  const value = parseOr(text, undefined);
  // Foreign text can decompress to nonsense, which does not compress back to it.
  return value === undefined && LZString.compress(text) === stored ? text : value;
}
