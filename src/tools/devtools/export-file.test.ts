import fc from "fast-check";
import { StorageError } from "holdfast";
import { exportData, importData } from "holdfast/devtools";
import { describe, expect, test } from "vitest";
import { setUp } from "../../../test/support/store.js";

const value = { text: 'Zoë said "}" 😀\r\n', list: [1, null] };
const source = setUp().store;
source.key("note", { default: null }).set(value);
const text = await exportData(source);
const file = JSON.parse(text);
const utf16 = (content) => Buffer.from(content, "utf16le");
const edited = (fields) => JSON.stringify({ ...file, ...fields });
const withNote = (note) => edited({ entries: { note } });

describe("an export is read as people save it", () => {
  test.each([
    ["a byte-order mark", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["tabs", JSON.stringify(file, null, "\t")],
    ["another order", JSON.stringify(Object.fromEntries(Object.entries(file).reverse()))],
    ["a File", new File([`\ufeff${text}`], "app.json")],
    ["an ArrayBuffer", new TextEncoder().encode(text).buffer],
    ["UTF-16 LE", utf16(`\ufeff${text}`)],
    ["UTF-16 BE", utf16(`\ufeff${text}`).swap16()],
    ["UTF-16 LE without a mark", utf16(text)],
    ["UTF-16 BE without a mark", utf16(text).swap16()],
  ])("%s", async (_, saved) => {
    const { store, stored } = setUp();
    await importData(store, saved);
    expect(stored("note")).toEqual(value);
  });
});

describe("a refusal names its cause", () => {
  test.each([
    ['another namespace: "shop", not "app"', "INVALID", edited({ namespace: "shop" })],
    ["empty", "CORRUPT", " \r\n"],
    ["not an export: it is not JSON", "CORRUPT", "<!doctype html>"],
    ["not an export: it is not JSON", "CORRUPT", text.replace('"format"', '"format')],
    ["not an export: it is JSON that", "CORRUPT", '{"name":"holdfast"}'],
    ["not an export: its", "CORRUPT", edited({ entries: [] })],
    ["neither UTF-8 nor UTF-16", "CORRUPT", Buffer.from(text, "latin1")],
    ["wrong encoding", "CORRUPT", utf16(text).toString()],
    ["A later release", "NEWER", edited({ format: 3 })],
    ["too large", "TOO_LARGE", new Uint8Array(64 * 2 ** 20 + 1)],
    ['"note" needs a whole "version"', "CORRUPT", withNote({ version: "1", value: 1 })],
    ['"note" needs a "value"', "CORRUPT", withNote({ version: 1 })],
    ['Its codec is "jsno"', "CORRUPT", withNote({ version: 1, codec: "jsno", value: 1 })],
    ['"note" needs epoch', "CORRUPT", withNote({ version: 1, expires: "soon", value: 1 })],
    [
      "Nested over 256",
      "TOO_LARGE",
      withNote({ version: 1, value: "X" }).replace('"X"', "[".repeat(1e5) + "]".repeat(1e5)),
    ],
  ])("%s", async (cause, code, saved) => {
    const { store, writes } = setUp();
    await expect(importData(store, saved)).rejects.toMatchObject({
      code,
      message: expect.stringContaining(cause),
    });
    expect(writes).toEqual([]);
  });

  test("cut short, at any byte", async () => {
    const { store } = setUp();
    for (const [bytes, start] of [
      [Buffer.from(text.trim()), 1],
      [utf16(text.trim()), 2],
    ]) {
      for (let length = start; length < bytes.length; length++) {
        await expect(importData(store, bytes.subarray(0, length))).rejects.toThrow("cut short");
      }
    }
  });

  test("something that is no file at all", async () => {
    await expect(importData(setUp().store, file)).rejects.toThrow("an export's text, or its file");
  });
});

test("any damage gives a whole import or a clear refusal, and touches no prototype", async () => {
  const prototype = () => Object.entries(Object.getOwnPropertyDescriptors(Object.prototype));
  const before = prototype();
  const name = fc.constantFrom(
    "__proto__",
    "constructor",
    "prototype",
    "version",
    "codec",
    "value",
    "expires",
    "",
  );
  const junk = fc.anything({
    key: name,
    maxDepth: 2,
    values: [fc.constantFrom(1, -1, 1e300, "json", "", null)],
  });
  const spliced = fc
    .tuple(fc.nat(text.length), fc.nat(20), fc.uint8Array({ maxLength: 4 }))
    .map(([at, cut, added]) =>
      Buffer.concat([Buffer.from(text).subarray(0, at), added, Buffer.from(text).subarray(at + cut)]),
    );
  const odd = fc
    .dictionary(name, fc.oneof(junk, fc.record({ version: fc.constant(1), value: junk })))
    .map((entries) => edited({ entries }));
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(fc.oneof(spliced, odd, fc.uint8Array()), async (saved) => {
      const { store, base } = setUp();
      const result = await importData(store, saved).catch((error) => error);
      outcomes.add(result instanceof Error);
      if (result instanceof Error) {
        expect(result).toBeInstanceOf(StorageError);
        expect(result.message).toMatch(/\. Nothing was (imported|changed)$/);
        expect(base.keys()).toEqual([]);
      } else {
        expect((await store.names()).sort()).toEqual(result.imported.sort());
      }
    }),
    { seed: 5, numRuns: 800 },
  );
  expect(outcomes.size).toBe(2);
  expect(prototype()).toEqual(before);
});
