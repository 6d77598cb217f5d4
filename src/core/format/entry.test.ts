import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

afterEach(() => void vi.useRealTimers());

const NOW = 1_800_000_000_000;
const hex = { id: "hex", encode: (n) => n.toString(16), decode: (text) => Number.parseInt(text, 16) };

// Users have these bytes. Every later release must open them, so add to this list and change nothing in it.
describe("format 1", () => {
  const golden = [
    [
      {},
      { a: [1, "é"] },
      '{"holdfast":1,"revision":1800000000000,"version":1,"codec":"json","value":{"a":[1,"é"]}}',
    ],
    [{ codec: hex }, 255, '{"holdfast":1,"revision":1800000000000,"version":1,"codec":"hex","value":"ff"}'],
    [
      { codec: { ...hex, id: undefined } },
      255,
      '{"holdfast":1,"revision":1800000000000,"version":1,"codec":"custom","value":"ff"}',
    ],
    [
      { ttl: 1000 },
      null,
      '{"holdfast":1,"expires":1800000001000,"revision":1800000000000,"version":1,"codec":"json","value":null}',
    ],
  ];

  test.each(golden)("is written and read (%#)", async (options, value, text) => {
    vi.useFakeTimers({ now: NOW });
    const { store, base } = setUp(undefined, "my:app");
    const key = store.key("a:b", { default: 0, ...options });
    key.set(value);
    await key.flush();
    expect(base.keys().map((name) => [name, base.get(name)])).toEqual([["my%3Aapp:a:b", text]]);
    expect(
      setUp(base, "my:app")
        .store.key("a:b", { default: 0, ...options })
        .get(),
    ).toEqual(value);
  });

  test.each([
    '{"holdfast":1,"revision":5,"closing":true,"version":1,"codec":"json","value":7}',
    '{ "value": 7, "later": [], "codec": "json", "version": 1, "revision": 5, "holdfast": 1 }',
  ])("%s opens, also for a key that has a codec now", (text) => {
    const { store, base } = setUp();
    base.set("app:n", text);
    expect(store.key("n", { default: 0, codec: hex }).get()).toBe(7);
  });
});

test("damaged entries give a value or a clear error, and are never lost", async () => {
  const whole = entry({ list: [1, "two", { three: null }] }, { expires: 9e15 });
  const spliced = fc
    .tuple(fc.nat(whole.length), fc.nat(8), fc.string({ unit: "binary", maxLength: 4 }))
    .map(([at, count, insert]) => whole.slice(0, at) + insert + whole.slice(at + count));
  const field = fc.constantFrom(
    "holdfast",
    "revision",
    "version",
    "codec",
    "closing",
    "expires",
    "__proto__",
  );
  const mistyped = fc
    .tuple(field, fc.oneof(fc.jsonValue(), fc.constant({ valueOf: 1, toString: 1 })))
    .map(([name, value]) => entry("v", { [name]: value }));

  await fc.assert(
    fc.asyncProperty(fc.oneof(spliced, mistyped, fc.json(), fc.string()), async (text) => {
      const { store, base, stored } = setUp();
      base.set("app:k", text);
      const key = store.key("k", { default: "default" });
      const { state, error } = key.status();
      if (state === "saved") expect(key.get()).toEqual(JSON.parse(text).value);
      else if (state === "empty") expect(JSON.parse(text).expires).toBeLessThan(Date.now());
      else
        expect([key.get(), error.message]).toEqual([
          "default",
          expect.stringMatching(/^(CORRUPT|NEWER) at "k": ./),
        ]);
      key.set("next");
      await key.flush().catch(() => {});
      if (state === "newer") expect(base.get("app:k")).toBe(text);
      else expect(stored("k")).toBe("next");
      if (state === "unreadable") expect(base.get("app#backup-1:k")).toBe(text);
      expect(Object.keys(Object.prototype)).toEqual([]);
    }),
    { seed: 2, numRuns: 2000 },
  );
});
