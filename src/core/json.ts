import type { Codec } from "./codec.js";

export const MAX_DEPTH = 256;

export const jsonCodec: Codec = { id: "json", encode: (value) => JSON.stringify(value), decode: (text) => JSON.parse(text) };
