import { deflateSync, Inflate } from "fflate";
import { StorageError } from "../core/errors.js";
import { checksum } from "./checksum.js";
import { pack, unpack } from "./pack.js";

// A payload is a checksum, a form, and a body. docs/codecs.md describes them; every release must read them.
const HEADER = /^([0-9a-f]{8})(?:([pP])|([zZ])(\d+)):/;
const CHECKSUM_LENGTH = 8;

const MAX_BYTES = 64 * 1024 * 1024;
const MIN_LENGTH_TO_DEFLATE = 256;
/** Deflate expands at most 1032 times, so one step yields no more than about 16 MiB. */
const INFLATE_STEP = 16 * 1024;

const tooLarge = () =>
  new StorageError("TOO_LARGE", "The value takes more than 64 MiB uncompressed. Split it over several keys.");

const corrupt = (fault: string, cause?: unknown) =>
  new StorageError("CORRUPT", `The compressed text is damaged: ${fault}. Write a new value, or remove it.`, {
    cause,
  });

export function toPayload(source: string): string {
  if (source.length > MAX_BYTES) throw tooLarge();
  // UTF-8 cannot carry a lone surrogate, but a JSON string can.
  const quoted = /\p{Surrogate}/u.test(source);
  const text = quoted ? JSON.stringify(source) : source;
  let content = `${quoted ? "P" : "p"}:${text}`;
  if (text.length >= MIN_LENGTH_TO_DEFLATE) {
    const bytes = new TextEncoder().encode(text);
    if (bytes.length > MAX_BYTES) throw tooLarge();
    const deflated = `${quoted ? "Z" : "z"}${bytes.length}:${pack(deflateSync(bytes, { level: 6 }))}`;
    if (deflated.length < content.length) content = deflated;
  }
  return checksum(content) + content;
}

/** Inflates in steps, so that text that understates its size is stopped early. */
function inflate(deflated: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new Inflate((chunk) => {
    if (filled + chunk.length > size) throw new Error("It is longer than it says");
    bytes.set(chunk, filled);
    filled += chunk.length;
  });
  for (let start = 0; start < deflated.length; start += INFLATE_STEP) {
    const end = start + INFLATE_STEP;
    stream.push(deflated.subarray(start, end), end >= deflated.length);
  }
  if (filled < size) throw new Error("It is shorter than it says");
  return bytes;
}

export function fromPayload(payload: string): string {
  const match = HEADER.exec(payload);
  if (!match) throw corrupt("its header is missing");
  const [header, sum, plainForm, deflatedForm, size] = match;
  if (sum !== checksum(payload.slice(CHECKSUM_LENGTH))) throw corrupt("its checksum does not match");
  if (Number(size) > MAX_BYTES) throw tooLarge();
  try {
    let text = payload.slice(header.length);
    if (deflatedForm) {
      const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
      text = decoder.decode(inflate(unpack(text), Number(size)));
    }
    if (plainForm !== "P" && deflatedForm !== "Z") return text;
    if (!text.startsWith('"')) throw new Error("It is not a JSON string");
    return JSON.parse(text);
  } catch (cause) {
    throw corrupt("its body does not match its header", cause);
  }
}
