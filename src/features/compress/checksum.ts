let table: Int32Array | undefined;

function remainderOf(byte: number): number {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
}

/** The CRC-32 of the text as UTF-16LE, in eight hex digits. */
export function checksum(text: string): string {
  table ??= Int32Array.from({ length: 256 }, (_, byte) => remainderOf(byte));
  const remainders = table;
  let crc = -1;
  for (let index = 0; index < text.length; index++) {
    crc ^= text.charCodeAt(index);
    crc = (crc >>> 8) ^ (remainders[crc & 0xff] as number);
    crc = (crc >>> 8) ^ (remainders[crc & 0xff] as number);
  }
  return (~crc >>> 0).toString(16).padStart(8, "0");
}
