// @vitest-environment jsdom
// Hostile input for the readers, through the public API. Entries, export files and the path walker are
// fuzzed beside their code.
import fc from "fast-check";
import { createStore } from "holdfast";
import { rich } from "holdfast/codecs";
import { compressed } from "holdfast/compress";
import { cookieDriver } from "holdfast/cookie";
import { field } from "holdfast/objects";
import { readCookies } from "holdfast/server";
import { afterEach, beforeEach, expect, test } from "vitest";
import { toPayload } from "../src/features/compress/payload.js";
import { entry, setUp } from "./support/store.js";

const prototypes = () =>
  [Object, Array, Function, String, Map].map(({ prototype }) =>
    Reflect.ownKeys(prototype).map((name) => [name, Object.getOwnPropertyDescriptor(prototype, name)]),
  );
let before;
beforeEach(() => {
  before = prototypes();
});
afterEach(() => expect(prototypes()).toEqual(before));

const hostile = '{"__proto__":{"hit":1},"constructor":{"prototype":{"hit":1}}}';

/** `whole`, with a stretch of it replaced by some units. */
const spliced = (whole, unit) =>
  fc
    .tuple(fc.nat(whole.length), fc.nat(6), fc.string({ unit, maxLength: 3 }))
    .map(([at, count, insert]) => whole.slice(0, at) + insert + whole.slice(at + count));

/** A key's state, once it is sure that trouble comes with the default and a clear error. */
function outcomeOf(key) {
  const { state, error } = key.status();
  if (state !== "saved") expect(key.get()).toBe("default");
  if (state !== "saved" && state !== "empty") {
    expect(error.message).toMatch(/^(CORRUPT|NEWER|TOO_LARGE|UNSERIALIZABLE) at "k": ./);
  }
  return state;
}

const cookieUnit = fc.constantFrom(
  ...'=;%", \\{}0é',
  ...["%E0%A4", "%ED%A0%80", "%00", "%zz", "%22", "%25", "__proto__", "; __proto__=1", "; app%3Ak=1"],
);
const cookie = `app%3Ak=${encodeURIComponent(entry(JSON.parse(hostile)))}`;
const cookieText = fc.oneof(spliced(cookie, cookieUnit), fc.string({ unit: cookieUnit, maxLength: 12 }));

test("any Cookie header gives the key's value or none, and no other name", () => {
  const key = createStore("app", { driver: cookieDriver() }).key("k", { default: "default" });
  const long = ["%", "%C3", ";", "=", '"', " "].map((unit) => `app%3Ak=${unit.repeat(100_000)}`);
  const outcomes = new Set();
  for (const header of [...long, ...fc.sample(cookieText, { seed: 8, numRuns: 3000 })]) {
    const values = readCookies([key], header);
    expect(Object.getPrototypeOf(values)).toBe(Object.prototype);
    outcomes.add(Object.keys(values).join());
  }
  expect(outcomes).toEqual(new Set(["", "app:k"]));
});

test("any cookie in the page gives a value or a clear error, and reading leaves it alone", () => {
  const outcomes = new Set();
  for (const text of fc.sample(cookieText, { seed: 8, numRuns: 500 })) {
    Object.defineProperty(document, "cookie", { value: text, configurable: true, writable: true });
    const driver = { ...cookieDriver(), watch: undefined, fence: undefined };
    outcomes.add(outcomeOf(createStore("app", { driver, onError() {} }).key("k", { default: "default" })));
    expect(document.cookie).toBe(text);
  }
  Reflect.deleteProperty(document, "cookie");
  expect([...outcomes]).toEqual(expect.arrayContaining(["saved", "empty", "unreadable"]));
});

test.each([
  [compressed(), `[${Array(8).fill(hostile)}]`],
  [compressed(rich), rich.encode(new Map([["__proto__", { constructor: "a".repeat(300), n: [1n] }]]))],
])("any compressed text gives a value or a clear error (%#)", (codec, inner) => {
  const unit = fc.constantFrom(...'[]{}",:-019zZp\u0100\ud800\uffff', "__proto__", "[".repeat(300));
  // The second kind has a right checksum, so that the damage reaches the inner codec.
  const payloads = fc.oneof(spliced(toPayload(inner), unit), spliced(inner, unit).map(toPayload));
  const outcomes = new Set();
  for (const payload of fc.sample(payloads, { seed: 8, numRuns: 600 })) {
    const { store, base } = setUp();
    base.set("app:k", entry(payload, { codec: codec.id }));
    outcomes.add(outcomeOf(store.key("k", { default: "default", codec })));
  }
  expect(outcomes).toEqual(new Set(["saved", "unreadable"]));
});

test("a field at any path is written or clearly refused, and no array is lost", () => {
  const name = fc.constantFrom(
    ..."list 0 1 -1 1e9 99999999 length __proto__ constructor prototype".split(" "),
  );
  const outcomes = new Set();
  for (const path of fc.sample(fc.array(name, { minLength: 1, maxLength: 4 }), { seed: 8, numRuns: 1000 })) {
    const { store, errors } = setUp();
    const key = store.key("k", { default: { list: [[], {}] } });
    const part = field(field(key, "list"), path);
    part.set("new");
    if (errors.length) expect(errors[0].message).toMatch(/^UPDATER_FAILED at "k": .*(index|length)/);
    else expect(part.get()).toBe("new");
    expect(key.get().list).toBeInstanceOf(Array);
    outcomes.add(errors.length);
  }
  expect(outcomes).toEqual(new Set([0, 1]));
});
