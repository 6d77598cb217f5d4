import { StorageError } from "../../core/errors.js";
import { checksum } from "./checksum.js";
import { deflate, inflate, MAX_BYTES, toUtf8 } from "./deflate.js";
import { pack, unpack } from "./pack.js";

// A payload is a checksum, a form, and a body. CONTRIBUTING.md describes them; every release must read them.
const HEADER = /^([0-9a-f]{8})(?:([pP])|([zZ])(\d+)):/;
const CHECKSUM_LENGTH = 8;
const MIN_LENGTH_TO_DEFLATE = 256;

const tooLarge = () =>
  new StorageError("TOO_LARGE", "The value takes more than 64 MiB uncompressed. Split it over several keys");

const corrupt = (fault: string, cause?: unknown) =>
  new StorageError("CORRUPT", `The compressed text is damaged: ${fault}`, {
    cause,
  });

const isWellFormed = (text: string & { isWellFormed?(): boolean }) =>
  text.isWellFormed?.() ?? !/\p{Surrogate}/u.test(text);

export function toPayload(source: string): string {
  // Joined to the header, a promise or an object would pass for text.
  if (typeof source !== "string") throw new StorageError("UNSERIALIZABLE", "The codec must return a string");
  if (source.length > MAX_BYTES) throw tooLarge();
  // UTF-8 cannot carry a lone surrogate, but a JSON string can.
  const quoted = !isWellFormed(source);
  const text = quoted ? JSON.stringify(source) : source;
  let content = `${quoted ? "P" : "p"}:${text}`;
  if (text.length >= MIN_LENGTH_TO_DEFLATE) {
    const bytes = toUtf8(text);
    if (bytes.length > MAX_BYTES) throw tooLarge();
    const deflated = `${quoted ? "Z" : "z"}${bytes.length}:${pack(deflate(bytes))}`;
    if (deflated.length < content.length) content = deflated;
  }
  return checksum(content) + content;
}

export function fromPayload(payload: string): string {
  const match = HEADER.exec(payload);
  if (!match) throw corrupt("its header is missing");
  const [header, sum, plainForm, deflatedForm, size] = match;
  if (sum !== checksum(payload.slice(CHECKSUM_LENGTH))) throw corrupt("its checksum does not match");
  if (Number(size) > MAX_BYTES) throw tooLarge();
  try {
    const body = payload.slice(header.length);
    const text = deflatedForm ? inflate(unpack(body), Number(size)) : body;
    if (plainForm !== "P" && deflatedForm !== "Z") return text;
    if (!text.startsWith('"')) throw new Error("It is not a JSON string");
    return JSON.parse(text);
  } catch (cause) {
    throw corrupt("its body does not match its header", cause);
  }
}
