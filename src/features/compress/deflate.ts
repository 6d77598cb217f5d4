import { deflateSync, Inflate, inflateSync } from "fflate";
import { utf8Decoder } from "../codecs/decoder.js";

export const MAX_BYTES = 64 * 1024 * 1024;
const MAX_EXPANSION = 1032;
/** Chromium converts to and from UTF-8 several times as fast in pieces. Inflated, one is at most 8 MiB. */
const PIECE = 8192;
const SAMPLES = 256;

function* piecesOf(bytes: Uint8Array) {
  for (let start = 0; start < bytes.length; start += PIECE) yield bytes.subarray(start, start + PIECE);
}

/** `TextEncoder`'s method, which Jest's jsdom and some polyfills lack. */
function encodeInto(text: string, bytes: Uint8Array) {
  const escaped = encodeURIComponent(text);
  let written = 0;
  for (let at = 0; at < escaped.length; written++) {
    const isEscape = escaped[at] === "%";
    bytes[written] = isEscape ? Number.parseInt(escaped.slice(at + 1, at + 3), 16) : escaped.charCodeAt(at);
    at += isEscape ? 3 : 1;
  }
  return { written };
}

/** The UTF-8 of well-formed text. */
export function toUtf8(text: string): Uint8Array {
  const builtIn = typeof TextEncoder === "function" ? new TextEncoder() : undefined;
  const encoder = builtIn?.encodeInto ? builtIn : { encodeInto };
  const bytes = new Uint8Array(text.length * 3);
  let length = 0;
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = start + PIECE;
    const splitsPair = (text.codePointAt(end - 1) ?? 0) > 0xffff;
    if (splitsPair) end++;
    length += encoder.encodeInto(text.slice(start, end), bytes.subarray(length)).written;
  }
  return bytes.subarray(0, length);
}

function isDenseWithDigits(bytes: Uint8Array): boolean {
  let digits = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const byte = bytes[Math.floor((sample * bytes.length) / SAMPLES)] as number;
    if (byte >= 0x30 && byte <= 0x39) digits++;
  }
  return digits > SAMPLES / 3;
}

export function deflate(bytes: Uint8Array): Uint8Array {
  // Numbers have many short repeats, and only a long search finds the good ones. Other text gains little.
  return deflateSync(bytes, { level: isDenseWithDigits(bytes) ? 9 : 4, mem: 4 });
}

/** Inflates to text of exactly `size` bytes, or throws. A stream that understates its size is stopped early. */
export function inflate(deflated: Uint8Array, size: number): string {
  const decoder = utf8Decoder();
  let text = "";
  let length = 0;
  function take(bytes: Uint8Array) {
    length += bytes.length;
    if (length > size) throw new Error("The text is longer than its stated size");
    for (const piece of piecesOf(bytes)) text += decoder.decode(piece, { stream: true });
  }

  if (deflated.length * MAX_EXPANSION <= MAX_BYTES) {
    // The faster way cannot be stopped, so it is only for streams too short to pass the limit.
    take(inflateSync(deflated, { out: new Uint8Array(size + 1) }));
  } else {
    const stream = new Inflate(take);
    for (const piece of piecesOf(deflated)) stream.push(piece);
    stream.push(new Uint8Array(0), true);
  }
  if (length < size) throw new Error("The text is shorter than its stated size");
  return text + decoder.decode();
}
