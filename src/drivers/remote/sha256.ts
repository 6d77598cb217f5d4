// FIPS 180-4. The platform's own is missing from pages on plain HTTP, such as a laptop's that a phone opens.

const rotate = (word: number, bits: number) => (word >>> bits) | (word << (32 - bits));
const fraction = (root: number) => ((root % 1) * 2 ** 32) | 0;

function firstPrimes(count: number) {
  const primes: number[] = [];
  for (let number = 2; primes.length < count; number++)
    if (primes.every((prime) => number % prime)) primes.push(number);
  return primes;
}

/** The text in UTF-8, then a one bit, zeros, and its length in bits, in blocks of 64 bytes. */
function padded(text: string) {
  const bytes = encodeURIComponent(text).match(/%..|./g) ?? [];
  const blocks = new DataView(new ArrayBuffer(Math.ceil((bytes.length + 9) / 64) * 64));
  for (const [at, byte] of bytes.entries())
    blocks.setUint8(at, byte[1] ? Number.parseInt(byte.slice(1), 16) : byte.charCodeAt(0));
  blocks.setUint8(bytes.length, 0x80);
  blocks.setUint32(blocks.byteLength - 4, bytes.length * 8);
  return blocks;
}

type State = [number, number, number, number, number, number, number, number];

export function sha256(text: string): Uint8Array {
  const primes = firstPrimes(64);
  const constants = primes.map((prime) => fraction(Math.cbrt(prime)));
  const blocks = padded(text);
  let state = primes.slice(0, 8).map((prime) => fraction(Math.sqrt(prime)));

  for (let start = 0; start < blocks.byteLength; start += 64) {
    const words: number[] = [];
    const back = (steps: number) => words.at(-steps) as number;
    const nextWord = () =>
      back(16) +
      (rotate(back(15), 7) ^ rotate(back(15), 18) ^ (back(15) >>> 3)) +
      back(7) +
      (rotate(back(2), 17) ^ rotate(back(2), 19) ^ (back(2) >>> 10));
    let [a, b, c, d, e, f, g, h] = state as State;
    for (const [round, constant] of constants.entries()) {
      words.push(round < 16 ? blocks.getInt32(start + round * 4) : nextWord() | 0);
      const first =
        h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + constant + back(1);
      const second = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      [a, b, c, d, e, f, g, h] = [(first + second) | 0, a, b, c, (d + first) | 0, e, f, g];
    }
    state = [a, b, c, d, e, f, g, h].map((word, at) => (word + (state[at] as number)) | 0);
  }
  return Uint8Array.from(state.flatMap((word) => [word >>> 24, word >>> 16, word >>> 8, word]));
}
