// Browsers count storage in UTF-16 units, so each unit carries 15 bits. U+4E00 to U+CDFF holds no
// surrogate, no control character and nothing that JSON escapes.
const FIRST_UNIT = 0x4e00;
const BITS = 15;
const UNITS_PER_CALL = 8192;

/** Bytes as text, highest bit first. The last unit is filled with zeros. */
export function pack(bytes: Uint8Array): string {
  const units = new Uint16Array(Math.ceil((bytes.length * 8) / BITS));
  let pending = 0;
  let pendingBits = 0;
  let count = 0;
  for (let index = 0; index < bytes.length; index++) {
    pending = (pending << 8) | (bytes[index] as number);
    pendingBits += 8;
    if (pendingBits >= BITS) {
      pendingBits -= BITS;
      units[count++] = FIRST_UNIT + ((pending >>> pendingBits) & 0x7fff);
    }
  }
  if (pendingBits > 0) units[count] = FIRST_UNIT + ((pending << (BITS - pendingBits)) & 0x7fff);

  let text = "";
  for (let start = 0; start < units.length; start += UNITS_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, null, units.subarray(start, start + UNITS_PER_CALL));
  }
  return text;
}

/** Undoes `pack`. The filling may add one zero byte, which inflating ignores. */
export function unpack(text: string): Uint8Array {
  const bytes = new Uint8Array(Math.floor((text.length * BITS) / 8));
  let pending = 0;
  let pendingBits = 0;
  let count = 0;
  for (let index = 0; index < text.length; index++) {
    pending = (pending << BITS) | ((text.charCodeAt(index) - FIRST_UNIT) & 0x7fff);
    pendingBits += BITS;
    while (pendingBits >= 8) {
      pendingBits -= 8;
      bytes[count++] = pending >>> pendingBits;
    }
  }
  return bytes;
}
