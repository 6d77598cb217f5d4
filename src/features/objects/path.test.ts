import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readPath, removePath, splitPath, writePath } from "./path.js";

const write = (root, path, value, options?) => writePath(root, splitPath(path), value, options);
const remove = (root, path) => removePath(root, splitPath(path));

describe("the path walker", () => {
  test("splits text at dots, and takes an array's items as they are", () => {
    expect(splitPath("a.0.b")).toEqual(["a", "0", "b"]);
    expect(splitPath(["a.b", 0])).toEqual(["a.b", "0"]);
  });

  test("reads own properties only", () => {
    expect(readPath({ a: [{ b: 0 }] }, ["a", "0", "b"])).toBe(0);
    for (const path of ["constructor", "__proto__", "a.toString", "text.length", "none.x", "nothing.x"]) {
      expect(readPath({ a: {}, text: "abc", nothing: null }, splitPath(path))).toBeUndefined();
    }
  });

  test("shares what is not on the path", () => {
    const root = { a: { b: 1 }, c: {} };
    const next: any = write(root, "a.b", 2);
    expect([root.a.b, next.a.b]).toEqual([1, 2]);
    expect(next.c).toBe(root.c);
  });

  test.each([
    [undefined, "a.0", {}, { a: { 0: "x" } }],
    [undefined, "a.1", { createArrays: true }, { a: [null, "x"] }],
    [undefined, "a.01", { createArrays: true }, { a: { "01": "x" } }],
    [undefined, "a.1700000000", { createArrays: true }, { a: { 1700000000: "x" } }],
    [{ a: { k: 1 } }, "a.5", { createArrays: true }, { a: { k: 1, 5: "x" } }],
    [{ a: [1, 2] }, "a.1", {}, { a: [1, "x"] }],
    [{ a: [1] }, "a.b", {}, { a: { b: "x" } }],
    [{ a: 5 }, "a.b", {}, { a: { b: "x" } }],
    [{ a: null }, "a.b", {}, { a: { b: "x" } }],
  ])("writes into %j at %s with %j", (root, path, options, expected) => {
    expect(write(root, path, "x", options)).toStrictEqual(expected);
  });

  test("removes a property, leaves a null for an element, and ignores what is missing", () => {
    const root = { a: { b: 1, c: 2 }, list: [1, 2] };
    expect(remove(root, "a.b")).toEqual({ a: { c: 2 }, list: [1, 2] });
    expect(remove(root, "list.0")).toEqual({ a: root.a, list: [null, 2] });
    for (const path of ["no.x", "a.toString", "list.9", "list.length"]) expect(remove(root, path)).toBe(root);
  });

  test("stores __proto__ as a name", () => {
    const root = write({}, "__proto__.hit", 1);
    expect(JSON.stringify(write(root, "b", 2))).toBe('{"__proto__":{"hit":1},"b":2}');
    expect(JSON.stringify(remove(root, "__proto__.hit"))).toBe('{"__proto__":{}}');
  });

  test("refuses what would cost huge memory or lose data", () => {
    expect(() => write([], "4294967294", 1)).toThrow("far past the end");
    expect(() => write({}, "a.".repeat(100_000), 1)).toThrow("256 segments at the most");
    expect(() => write([1], "length", 0)).toThrow("an array's length");
    expect(() => write({ a: new Map() }, "a.b", 1)).toThrow("neither a plain object nor an array");
  });

  test("any path on any data is written or clearly refused, and no prototype changes", () => {
    const prototypes = () =>
      [Object, Array, Function, String].map(({ prototype }) =>
        Object.entries(Object.getOwnPropertyDescriptors(prototype)),
      );
    const before = prototypes();
    const names = "a b 0 1 7 -1 1e9 99999999999 length __proto__ constructor prototype toString".split(" ");
    const name = fc.constantFrom("", ...names);
    const data = fc.anything({ key: name, maxDepth: 3, values: [fc.constantFrom(null, 0, "text")] });
    fc.assert(
      fc.property(data, fc.array(name, { minLength: 1 }), fc.boolean(), (root, path, createArrays) => {
        const text = JSON.stringify(root);
        let written;
        try {
          written = writePath(root, path, "new", { createArrays });
        } catch (error) {
          expect(error.message).toMatch(/^Cannot write ".*": (that is an array's length|the index is far)/);
          return;
        }
        expect(readPath(JSON.parse(JSON.stringify(written)), path)).toBe("new");
        expect(readPath(removePath(written, path), path) ?? null).toBeNull();
        removePath(root, path);
        expect(JSON.stringify(root)).toBe(text);
      }),
      { seed: 5, numRuns: 3000 },
    );
    expect(prototypes()).toEqual(before);
  });
});
