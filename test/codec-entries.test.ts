import { rich, text } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { describe, expect, test } from "vitest";
import devalue from "../node_modules/devalue/package.json";
import manifest from "../package.json";
import golden from "./fixtures/codec-entries.json";
import { setUp } from "./support/store.js";

const everyType = {
  when: new Date(0),
  tags: new Set(["a"]),
  sizes: new Map([[1n, Number.NaN]]),
  odd: [undefined, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -0],
  pattern: /a+/gu,
  bytes: Uint16Array.of(1, 2, 3).subarray(1),
  view: new DataView(new ArrayBuffer(1)),
  url: new URL("https://example.com/"),
  query: new URLSearchParams("a=1"),
  bare: Object.assign(Object.create(null), { a: "<\ud800" }),
  boxed: Object(true),
  gaps: [Object.assign([], { 1: 1 }), Object.assign([], { 99: 1 })],
};
everyType.self = everyType;

const rarerTypes = [
  new Date(Number.NaN),
  /a/,
  ...[Object(1n), Object("s"), Object(Number.NaN)],
  BigInt64Array.of(-1n),
  Float64Array.of(1.5),
  Uint8Array.of(251, 255),
  Uint8Array.of(1).buffer,
  new DataView(new ArrayBuffer(3), 1, 1),
];

test("users get the very devalue that the golden entries are tested with", () => {
  expect(manifest.dependencies.devalue).toBe(devalue.version);
});

// Users hold these bytes. Add entries to the fixture, but never change one, whatever a dependency does.
describe.each([
  ["text", text, 'a "b"'],
  ["rich", rich, { at: new Date(0), tags: new Set(["a"]) }],
  ["rich, every type", rich, everyType],
  ["rich, a lone NaN", rich, Number.NaN],
  ["rich, a lone string", rich, "a"],
  ["rich, rarer types", rich, rarerTypes],
  ["compressed, plain", compressed(), { a: 1 }],
  ["compressed, plain and quoted", compressed(text), "\ud800"],
  ["compressed, deflated", compressed(), Array.from({ length: 40 }, (_, n) => `é😀 ${n}`)],
  ["compressed, deflated and quoted", compressed(text), "\ud800".repeat(300)],
  ["compressed rich", compressed(rich), new Set(["ab".repeat(200)])],
])("the golden entry: %s", (name, codec, value) => {
  test("opens", () => {
    const { store, base } = setUp();
    base.set("app:k", golden[name]);
    const key = store.key("k", { default: null, codec });
    expect(key.status()).toEqual({ state: "saved" });
    expect(key.get()).toEqual(value);
  });

  test("is what is written, so that the release before can read it", async () => {
    const { store, base } = setUp();
    store.key("k", { default: null, codec }).set(value);
    await store.flush();
    expect(base.get("app:k").replace(/"revision":\d+/, '"revision":1800000000000')).toBe(golden[name]);
  });
});

describe("a key whose codec has changed", () => {
  const long = "ab".repeat(200);
  const custom = { encode: String, decode: String };

  async function reopen(before, after) {
    const { store, base } = setUp();
    store.key("k", { default: "", codec: before }).set(long);
    await store.flush();
    return { base, key: setUp(base).store.key("k", { default: "", codec: after }) };
  }

  test.each([
    [undefined, rich, "rich"],
    [undefined, compressed(), "compressed:json"],
    [undefined, compressed(rich), "compressed:rich"],
    [rich, compressed(rich), "compressed:rich"],
    [custom, compressed(custom), "compressed:custom"],
  ])("reads the old entry, and writes the new way (%#)", async (before, after, id) => {
    const { base, key } = await reopen(before, after);
    key.update((value) => `${value}!`);
    await key.flush();
    expect([key.get(), JSON.parse(base.get("app:k")).codec]).toEqual([`${long}!`, id]);
  });

  test.each([
    [rich, undefined, '"rich"'],
    [rich, text, '"rich"'],
    [compressed(), undefined, '"compressed:json"'],
    [compressed(), compressed(rich), '"compressed:json"'],
  ])("is otherwise unreadable, and names the codec (%#)", async (before, after, id) => {
    const { key } = await reopen(before, after);
    expect(key.status()).toMatchObject({
      state: "unreadable",
      error: { message: expect.stringContaining(id) },
    });
  });
});

test("a damaged compressed entry gives CORRUPT and the default", () => {
  const { store, base } = setUp();
  base.set("app:k", golden["compressed, plain"].replace(":1}", ":2}"));
  const key = store.key("k", { default: null, codec: compressed() });
  expect([key.get(), key.status()]).toMatchObject([
    null,
    { state: "unreadable", error: { code: "CORRUPT" } },
  ]);
});
