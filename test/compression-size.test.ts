import { text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import lzString from "lz-string";
import { expect, test } from "vitest";
import { DATA_SETS, minified } from "../bench/compression.js";

test.each(DATA_SETS)("%s comes back, from no more room than lz-string needs", (name) => {
  const json = minified(name);
  const payload = compressed(text).encode(json);
  expect(payload.length).toBeLessThanOrEqual(lzString.compressToUTF16(json).length);
  expect(compressed(text).decode(payload) === json).toBe(true);
});
