/** Turns a value into text and back. Either method refuses by throwing. */
export interface Codec<T> {
  encode(value: T): string;
  decode(encoded: string): T;
}

/** The default codec: plain `JSON.stringify` and `JSON.parse`. */
// biome-ignore lint/suspicious/noExplicitAny: it must fit a key of any type
export const JSONCodec: Codec<any> = {
  encode: (value) => JSON.stringify(value),
  decode: (encoded) => JSON.parse(encoded),
};

/** Pairs two functions as a codec. */
export function createCodec<T>(encode: (value: T) => string, decode: (encoded: string) => T): Codec<T> {
  return { encode, decode };
}
