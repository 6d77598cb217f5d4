// Browsers count storage in UTF-16 units, so each unit carries as much as it can: 15.9 bits on average.
// The alphabet is U+0100 to U+FDCF without the surrogates, which leaves out all that JSON escapes.
const FIRST_UNIT = 0x100;
const FIRST_SURROGATE = 0xd800;
const SURROGATES = 0x800;
/** The alphabet is 2864 short of 2^16, so that many codes stand for 15 bits, and the others for 16. */
const SHORT_CODES = 2864;
const UNITS_PER_CALL = 4096;

/** Bytes as text, highest bit first. The last unit is filled with zeros. */
export function pack(bytes: Uint8Array): string {
  let text = "";
  let units: number[] = [];
  for (let bit = 0; bit < bytes.length * 8; ) {
    const at = bit >>> 3;
    const window = ((bytes[at] ?? 0) << 16) | ((bytes[at + 1] ?? 0) << 8) | (bytes[at + 2] ?? 0);
    const word = (window >>> (8 - (bit & 7))) & 0xffff;
    const isShort = word >>> 1 < SHORT_CODES;
    bit += isShort ? 15 : 16;
    const unit = FIRST_UNIT + (isShort ? word >>> 1 : word - SHORT_CODES);
    units.push(unit < FIRST_SURROGATE ? unit : unit + SURROGATES);
    if (units.length === UNITS_PER_CALL) {
      text += String.fromCharCode(...units);
      units = [];
    }
  }
  return text + String.fromCharCode(...units);
}

/** Undoes `pack`. The filling may add one zero byte, which inflating ignores. */
export function unpack(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length * 2);
  let pending = 0;
  let pendingBits = 0;
  let count = 0;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    const code = (unit < FIRST_SURROGATE ? unit : unit - SURROGATES) - FIRST_UNIT;
    const isShort = code < SHORT_CODES;
    pending = isShort ? (pending << 15) | code : (pending << 16) | (code + SHORT_CODES);
    for (pendingBits += isShort ? 15 : 16; pendingBits >= 8; pendingBits -= 8) {
      bytes[count++] = pending >>> (pendingBits - 8);
    }
  }
  return bytes.subarray(0, count);
}
