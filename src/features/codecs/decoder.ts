// Jest's jsdom and older Hermes have no TextDecoder, so this stands in for as much of a strict one as is needed.

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";
export type Decoder = { decode(bytes?: Uint8Array, options?: { stream: boolean }): string };

/** The start of a character that later bytes complete. */
const UNFINISHED = /(%[c-f].|%[ef].%[89ab].|%f.%[89ab].%[89ab].)$/;

function builtInDecoder(encoding: Encoding): Decoder | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  } catch {
    // There is none, or it is a polyfill that refuses `fatal` or this encoding.
    return undefined;
  }
}

/** Throws on bytes that are not UTF-8, and keeps a byte-order mark. */
export function utf8Decoder(): Decoder {
  const builtIn = builtInDecoder("utf-8");
  if (builtIn) return builtIn;
  let held = "";
  return {
    decode(bytes, options) {
      let escaped = held;
      for (const byte of bytes ?? []) escaped += (byte < 16 ? "%0" : "%") + byte.toString(16);
      held = (options?.stream && UNFINISHED.exec(escaped.slice(-9))?.[0]) || "";
      return decodeURIComponent(escaped.slice(0, escaped.length - held.length));
    },
  };
}

/** The text of a file, less a character that it ends within. Throws on bytes that are not in that encoding. */
export function decodeFile(bytes: Uint8Array, encoding: Encoding): string {
  if (encoding === "utf-8") return utf8Decoder().decode(bytes, { stream: true });
  const builtIn = builtInDecoder(encoding);
  if (builtIn) return builtIn.decode(bytes, { stream: true });
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    text += String.fromCharCode(view.getUint16(at, encoding === "utf-16le"));
  }
  text = text.replace(/[\ud800-\udbff]$/, "");
  if (/\p{Surrogate}/u.test(text)) throw new TypeError("The bytes are not UTF-16");
  return text;
}
