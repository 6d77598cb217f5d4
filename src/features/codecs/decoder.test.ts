import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { compressed } from "../compress/index.js";
import { decodeFile } from "./decoder.js";
import { text } from "./index.js";

function withoutCoders<T>(work: () => T): T {
  vi.stubGlobal("TextEncoder", undefined).stubGlobal("TextDecoder", undefined);
  try {
    return work();
  } finally {
    vi.unstubAllGlobals();
  }
}

test("compressed() writes and reads the same payloads without TextEncoder and TextDecoder", () => {
  const codec = compressed(text);
  const unit = fc.constantFrom(..."a%\0\n\ufeffé日🌱", "%41", "\ud800");
  fc.assert(
    // Long enough for characters to straddle the pieces.
    fc.property(fc.string({ unit, minLength: 1 }), fc.integer({ min: 1, max: 4000 }), (part, times) => {
      const value = part.repeat(times);
      const payload = codec.encode(value);
      expect(withoutCoders(() => [codec.encode(value), codec.decode(payload)])).toEqual([payload, value]);
    }),
    { seed: 1 },
  );
});

test("compressed() works beside polyfills that lack encodeInto() and refuse `fatal`", () => {
  const codec = compressed(text);
  const value = "é日🌱".repeat(500);
  const payload = codec.encode(value);
  class LenientDecoder {
    constructor(_encoding: string, options?: TextDecoderOptions) {
      if (options?.fatal) throw new Error("No fatal mode");
    }
  }
  vi.stubGlobal("TextEncoder", class {}).stubGlobal("TextDecoder", LenientDecoder);
  onTestFinished(() => void vi.unstubAllGlobals());
  expect([codec.encode(value), codec.decode(payload)]).toEqual([payload, value]);
});

test.each(["utf-8", "utf-16le", "utf-16be"] as const)(
  "%s is read and refused as TextDecoder does",
  (name) => {
    const outcome = (bytes: Uint8Array) => {
      try {
        return decodeFile(bytes, name);
      } catch {
        return null;
      }
    };
    const bytesOf = (value: string) => {
      const bytes = Buffer.from(value, name === "utf-8" ? name : "utf16le");
      return name === "utf-16be" ? bytes.swap16() : bytes;
    };
    const whole = bytesOf("\ufeffa%é日🌱\0");
    for (let end = 0; end <= whole.length; end++) {
      const cut = whole.subarray(0, end);
      expect(withoutCoders(() => outcome(cut))).toBe(outcome(cut));
    }
    const damaged =
      name === "utf-8"
        ? ["80", "c0af", "eda080", "f4908080", "e697", "ff"].map((hex) => Buffer.from(`${hex}41`, "hex"))
        : ["\ud800a", "\udc00a"].map(bytesOf);
    for (const bytes of damaged)
      expect([outcome(bytes), withoutCoders(() => outcome(bytes))]).toEqual([null, null]);
  },
);
