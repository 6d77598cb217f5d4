// The half of the compression benchmark that runs in the browser.
import { deflateSync } from "fflate";
import { text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import lzString from "lz-string";
import { pack } from "../src/features/compress/pack.js";

const SAMPLE_MS = 40;

/** Milliseconds a call. Calls are repeated to outlast the coarse clock. */
function time(work) {
  const start = performance.now();
  let calls = 0;
  do {
    work();
    calls++;
  } while (performance.now() - start < SAMPLE_MS);
  return (performance.now() - start) / calls;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The codecs take turns in each round, so that other load on the machine falls on all alike. */
function race(codecs, input, rounds) {
  const runners = Object.entries(codecs).map(([name, codec]) => {
    const stored = codec.encode(input);
    if (JSON.stringify(codec.decode(stored)) !== JSON.stringify(input)) throw new Error(`${name} lost data`);
    return { name, codec, stored, writes: [], reads: [] };
  });
  for (let round = 0; round < rounds; round++) {
    for (const { codec, stored, writes, reads } of runners) {
      writes.push(time(() => codec.encode(input)));
      reads.push(time(() => codec.decode(stored)));
    }
    runners.reverse();
  }
  return Object.fromEntries(
    runners.map(({ name, stored, writes, reads }) => [
      name,
      { units: stored.length, writeMs: median(writes), readMs: median(reads) },
    ]),
  );
}

window.compare = (json, rounds) => {
  const lz = { encode: lzString.compressToUTF16, decode: lzString.decompressFromUTF16 };
  const lzJson = {
    encode: (value) => lz.encode(JSON.stringify(value)),
    decode: (stored) => JSON.parse(lz.decode(stored)),
  };
  return {
    text: race({ holdfast: compressed(text), lzString: lz }, json, rounds),
    value: race({ holdfast: compressed(), lzString: lzJson }, JSON.parse(json), rounds),
  };
};

/** How many of the bytes fit in an empty localStorage, to the nearest 1024. */
function capacity(bytes, toText) {
  let [fits, fails] = [0, bytes.length];
  while (fails - fits > 1024) {
    const size = (fits + fails) >> 1;
    const stored = toText(bytes.subarray(0, size));
    try {
      localStorage.setItem("k", stored);
      fits = size;
    } catch {
      fails = size;
    }
    localStorage.clear();
  }
  return fits;
}

function latin1(bytes) {
  let result = "";
  for (let start = 0; start < bytes.length; start += 8192) {
    result += String.fromCharCode(...bytes.subarray(start, start + 8192));
  }
  return result;
}

window.capacities = (json) => {
  const deflated = deflateSync(new TextEncoder().encode(json));
  const bytes = Uint8Array.from({ length: 12_000_000 }, (_, index) => deflated[index % deflated.length]);
  return {
    packed: capacity(bytes, (part) => JSON.stringify(pack(part))),
    eightBits: capacity(bytes, (part) => JSON.stringify(latin1(part))),
    eightBitsOutsideJson: capacity(bytes, latin1),
  };
};
