import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { rich } from "holdfast/codecs";
import { expect, test } from "vitest";
import { setUp } from "../../../test/support/store.js";

async function throughStorage(value) {
  const { store, base } = setUp();
  const key = store.key("k", { default: "absent" });
  key.set(value);
  await key.flush();
  return setUp(base).store.key("k", { default: "absent" }).get();
}

const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);

test.each([
  ["42"],
  [""],
  [null],
  [0],
  [-0],
  [{ a: [-0, "0"] }],
  [false],
  ["\ud800"],
  ["null"],
  [nested(256)],
])("%j comes back as it went in", async (value) => expect(await throughStorage(value)).toStrictEqual(value));

test("any JSON value comes back as it went in", () =>
  fc.assert(
    fc.asyncProperty(fc.jsonValue({ stringUnit: "binary" }), async (value) => {
      expect(await throughStorage(value)).toEqual(value);
    }),
    { seed: 1, numRuns: 300 },
  ));

test("__proto__ is an ordinary name, undefined properties go, and other realms' objects are plain", async () => {
  const back = await throughStorage(JSON.parse('{"__proto__":{"hit":1}}'));
  expect([Object.keys(back), back.hit, {}.hit]).toEqual([["__proto__"], undefined, undefined]);
  expect(await throughStorage({ a: undefined, b: 1 })).toStrictEqual({ b: 1 });
  expect(await throughStorage(runInNewContext("({ a: [1] })"))).toEqual({ a: [1] });
});

const cycle = { list: [] };
cycle.list.push(cycle);
class Point {}
class List extends Array {}

test.each([
  [{ a: { b: [1, { at: new Date() }] } }, "value.a.b[1].at (Date)"],
  [new Map(), "value (Map)"],
  [{ n: Number.NaN }, "value.n (NaN)"],
  [{ n: 1n }, "value.n (BigInt)"],
  [[1, undefined], "value[1] (undefined)"],
  [new Array(1), "value[0] (undefined)"],
  [{ n: -Infinity }, "value.n (Number)"],
  [new Set(), "value (Set)"],
  [/a/, "value (RegExp)"],
  [new URL("https://example.com"), "value (URL)"],
  [new Uint8Array(1), "value (Uint8Array)"],
  [new ArrayBuffer(1), "value (ArrayBuffer)"],
  [cycle, "value.list[0] (a cycle)"],
])("what JSON would alter is refused with its path (%#)", async (value, where) => {
  await expect(throughStorage(value)).rejects.toMatchObject({
    code: "UNSERIALIZABLE",
    message: `UNSERIALIZABLE at "k": JSON would alter ${where}. Use the rich codec`,
  });
  expect(rich.decode(rich.encode(value))).toEqual(value);
});

test.each([
  [{ f: new File([], "a.png") }, "value.f (File)"],
  [{ b: new Blob([]) }, "value.b (Blob)"],
  [{ b: Buffer.alloc(1) }, "value.b (Buffer)"],
  [{ e: new Error() }, "value.e (Error)"],
  [{ p: new Point() }, "value.p (Point)"],
  [{ l: new List() }, "value.l (List)"],
  [{ toJSON: () => 1 }, "value.toJSON (Function)"],
  [{ s: Symbol("s") }, "value.s (Symbol)"],
])("the rich codec is not advised for what it refuses too (%#)", async (value, where) => {
  await expect(throughStorage(value)).rejects.toMatchObject({
    code: "UNSERIALIZABLE",
    message: `UNSERIALIZABLE at "k": JSON would alter ${where}. Store plain data, or write a codec`,
  });
  expect(() => rich.encode(value)).toThrow("cannot store");
});

test("the rich codec advises a file's bytes, and stores those", async () => {
  const file = new File(["ab"], "a.txt");
  expect(() => rich.encode({ file })).toThrow("File at value.file. Store its bytes, from arrayBuffer()");
  const bytes = await file.arrayBuffer();
  expect(rich.decode(rich.encode(bytes))).toEqual(bytes);
});

test("a Date put deep into a saved value, in place, is still found", async () => {
  const key = setUp().store.key("k", { default: {} });
  key.set({ inner: { list: [] } });
  await key.flush();
  key.get().inner.list.push(new Date());
  key.set({ ...key.get() });
  await expect(key.flush()).rejects.toMatchObject({ code: "UNSERIALIZABLE" });
});

test.each([257, 100_000])("nesting %i deep is too large, to write and to read", async (depth) => {
  await expect(throughStorage(nested(depth))).rejects.toMatchObject({ code: "TOO_LARGE" });
  const { store, base } = setUp();
  const value = "[".repeat(depth) + "]".repeat(depth);
  base.set("app:k", `{"holdfast":1,"revision":1,"version":1,"codec":"json","value":${value}}`);
  expect(store.key("k", { default: 0 }).status()).toMatchObject({
    state: "unreadable",
    error: { code: "TOO_LARGE" },
  });
});
