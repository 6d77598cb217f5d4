import fc from "fast-check";
import { expect, test } from "vitest";
import { equal } from "./equal.js";
import { share } from "./share.js";
import { Tracker } from "./tracker.js";

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(0, 1, "a", null),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom("id", "a", "__proto__"), tie("value"), { noNullPrototype: true }),
  ),
}));
const json = value.map((each) => JSON.stringify(each));
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 11, numRuns: 2000 });
const objectsIn = (root) =>
  root && typeof root === "object" ? [root, ...Object.values(root).flatMap(objectsIn)] : [];

test("sharing gives the fresh value, changes neither, and gives the old one exactly when that is the same", () =>
  check(json, json, (before, after) => {
    const [old, fresh] = [JSON.parse(before), JSON.parse(after)];
    const shared = share(old, fresh);
    expect([shared, old, fresh].map((each) => JSON.stringify(each))).toEqual([after, before, after]);
    expect(new Set(objectsIn(shared)).size, "no object stands twice").toBe(objectsIn(shared).length);
    expect([shared === old, equal(old, fresh)]).toEqual([before === after, before === after]);
  }));

test("a value that is read again is the old one", () =>
  check(json, (text) => {
    const old = JSON.parse(text);
    expect(share(old, JSON.parse(text))).toBe(old);
  }));

test("a value whose parts refer to each other is left as it is", () => {
  const make = () => {
    const rows = [{ id: 1 }];
    return { rows, selected: rows[0] };
  };
  const fresh = make();
  expect(share({ ...make(), selected: null }, fresh)).toBe(fresh);
});

test("a change in place anywhere is found once, and can be taken back", () =>
  check(json, fc.nat(), (text, pick) => {
    const root = [JSON.parse(text)];
    const tracker = new Tracker();
    tracker.note(root);
    const edits = new Map();
    expect(tracker.findEdits(root, edits)).toBe(false);
    const parts = objectsIn(root);
    const part = parts[pick % parts.length];
    Array.isArray(part) ? part.push({}) : Object.assign(part, { a: {} });
    expect([tracker.findEdits(root, edits), tracker.findEdits(root, edits)]).toEqual([true, false]);
    tracker.swap(edits);
    expect(JSON.stringify(root)).toBe(`[${text}]`);
  }));
