import { constants, crc32, deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rich, text } from "../codecs/index.js";
import { compressed } from "./index.js";
import { pack, unpack } from "./pack.js";

const MIB = 1024 * 1024;
const codec = compressed(text);
const formOf = (payload) => payload[8];
const refusal = (code, message = "") =>
  expect.objectContaining({ name: "StorageError", code, message: expect.stringContaining(message) });

/** Seals any content as CONTRIBUTING.md describes, with Node's own CRC-32. */
const seal = (content) => crc32(Buffer.from(content, "utf16le")).toString(16).padStart(8, "0") + content;

const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
const anyText = fc
  .tuple(fc.oneof(fc.string({ unit: anyUnit }), fc.string({ unit: "binary" })), fc.nat(200))
  .map(([part, times]) => part.repeat(times));

test("any text comes back, from a payload of well-formed Unicode", () => {
  const forms = new Set();
  fc.assert(
    fc.property(anyText, (source) => {
      const payload = codec.encode(source);
      forms.add(formOf(payload));
      expect(payload.isWellFormed()).toBe(true);
      expect(codec.decode(payload)).toBe(source);
    }),
    {
      seed: 3,
      numRuns: 500,
      examples: [[`a${"😀".repeat(9000)}`], ["\ufeff".repeat(300)], ["\ufffd\0".repeat(300)]],
    },
  );
  expect(forms).toEqual(new Set("pPzZ"));
});

test("packing carries every pair of bytes, in the alphabet of the format", () => {
  const bytes = new Uint8Array(Uint16Array.from({ length: 2 ** 16 }, (_, word) => word).buffer);
  expect(Buffer.compare(unpack(pack(bytes)).subarray(0, bytes.length), bytes)).toBe(0);
  expect(pack(bytes)).not.toMatch(/[^\u0100-\ud7ff\ue000-\ufdcf]/);
  expect(pack(Uint8Array.of(0xff, 0xff, 0))).toBe("\ufdcf\u0100");
});

test("a large value shrinks, into characters that JSON does not escape", () => {
  const rows = Array.from({ length: 50_000 }, (_, id) => ({ id, title: `Row "${(id * 7919) % 10007}"` }));
  const payload = compressed().encode(rows);
  expect(payload.length).toBeLessThan(JSON.stringify(rows).length / 5);
  expect(JSON.stringify(payload)).toBe(`"${payload}"`);
  expect(compressed().decode(payload)).toEqual(rows);
});

test("small and incompressible text is stored plainly", () => {
  const noise = String.fromCharCode(
    ...fc.sample(fc.noBias(fc.integer({ min: 0x800, max: 0xd7ff })), { seed: 3, numRuns: 2000 }),
  );
  for (const source of ["", "a".repeat(255), noise]) expect(codec.encode(source)).toBe(seal(`p:${source}`));
  expect(formOf(codec.encode("a".repeat(256)))).toBe("z");
});

test("it carries what the inner codec carries, and refuses what that refuses", () => {
  const value = new Map([[1n, Array.from({ length: 100 }, (_, day) => new Date(day))]]);
  expect(compressed(rich).decode(compressed(rich).encode(value))).toEqual(value);
  expect(() => compressed(rich).encode({ a() {} })).toThrow(refusal("UNSERIALIZABLE", "value.a"));
});

describe("damage gives CORRUPT", () => {
  test.each(["short", "a longer text, ".repeat(30)])(
    "wherever a bit flips or the text ends (%#)",
    (source) => {
      const payload = codec.encode(source);
      for (let at = 0; at < payload.length; at++) {
        expect(() => codec.decode(payload.slice(0, at))).toThrow(refusal("CORRUPT"));
        for (let bit = 0; bit < 16; bit++) {
          const flipped = String.fromCharCode(payload.charCodeAt(at) ^ (1 << bit));
          const damaged = payload.slice(0, at) + flipped + payload.slice(at + 1);
          expect(() => codec.decode(damaged)).toThrow(refusal("CORRUPT"));
        }
      }
    },
  );

  test("for any splice", () => {
    fc.assert(
      fc.property(
        anyText,
        fc.nat(),
        fc.nat(5),
        fc.string({ unit: anyUnit }),
        (source, place, cut, insert) => {
          const payload = codec.encode(source);
          const at = place % payload.length;
          const damaged = payload.slice(0, at) + insert + payload.slice(at + cut);
          fc.pre(damaged !== payload);
          expect(() => codec.decode(damaged)).toThrow(refusal("CORRUPT"));
        },
      ),
      { seed: 3, numRuns: 500 },
    );
  });

  test.each([
    ["a short body", `z4:${pack(deflateRawSync("abc"))}`],
    ["a long body", `z2:${pack(deflateRawSync("abc"))}`],
    ["no body", "z3:"],
    ["bytes that are not UTF-8", `z1:${pack(deflateRawSync(Uint8Array.of(0xff)))}`],
    ["a quoted form that holds no string", "P:{}"],
    ["an unknown form", "q:abc"],
  ])("for %s under a right checksum", (_, content) => {
    expect(() => codec.decode(seal(content))).toThrow(refusal("CORRUPT"));
  });

  // Short and long streams are inflated in different ways.
  test.each([
    [200, 3000],
    [30_000, 100],
  ])("or text of the stated size, for forged streams of %i numbers", (length, numRuns) => {
    const source = JSON.stringify(Array.from({ length }, (_, n) => n * n));
    const intact = deflateRawSync(source);
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
    const outcomes = new Set();
    for (const changes of fc.sample(edits, { seed: 3, numRuns })) {
      const stream = Buffer.from(intact);
      for (const [at, byte] of changes) stream[at % stream.length] = byte;
      try {
        const read = codec.decode(seal(`z${source.length}:${pack(stream)}`));
        outcomes.add(Buffer.byteLength(read));
      } catch (error) {
        outcomes.add(error.code);
      }
    }
    expect(outcomes).toEqual(new Set(["CORRUPT", source.length]));
  });
});

test.each([async () => "later", () => ({}), () => undefined])(
  "refuses a codec that gives no string (%#)",
  (encode) => {
    expect(() => compressed({ encode, decode: String }).encode(1)).toThrow(
      refusal("UNSERIALIZABLE", "a string"),
    );
  },
);

describe("the 64 MiB limit", () => {
  // Five gigabytes of zeros: more than a typed array can hold, so inflating it all cannot pass.
  const block = deflateRawSync(Buffer.alloc(MIB), { finishFlush: constants.Z_FULL_FLUSH });
  const bomb = pack(Buffer.concat([...Array(5000).fill(block), deflateRawSync("")]));

  test("refuses text that states a larger size", () => {
    expect(() => codec.decode(seal(`z${64 * MIB + 1}:${bomb}`))).toThrow(refusal("TOO_LARGE", "64 MiB"));
  });

  test("stops text that understates its size, before the memory is spent", () => {
    const peak = () => process.resourceUsage().maxRSS * 1024;
    const before = peak();
    expect(() => codec.decode(seal(`z1000:${bomb}`))).toThrow(refusal("CORRUPT"));
    expect(peak() - before).toBeLessThan(100 * MIB);
  });

  test("reads exactly 64 MiB, and writes nothing that it could not read", () => {
    const full = pack(Buffer.concat([...Array(64).fill(block), deflateRawSync("")]));
    expect(codec.decode(seal(`z${64 * MIB}:${full}`)).length).toBe(64 * MIB);
    expect(() => codec.encode("a".repeat(64 * MIB + 1))).toThrow(refusal("TOO_LARGE"));
    expect(() => codec.encode("語".repeat(22 * MIB))).toThrow(refusal("TOO_LARGE"));
  });
});
