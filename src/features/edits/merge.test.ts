import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deepCopy } from "../../core/values/copy.js";
import { alignDraft } from "./align.js";
import { mergeEdit } from "./merge.js";

const row = (id, more = {}) => ({ id, ...more });

test.each([
  ["different properties", { a: 1, b: 1 }, { a: 2, b: 1 }, { a: 1, b: 3 }, { a: 2, b: 3 }],
  ["one leaf: the later writer", { n: 1 }, { n: 2 }, { n: 5 }, { n: 2 }],
  ["a deleted and an added property", { a: 1 }, {}, { a: 1, b: 1 }, { b: 1 }],
  ["a list that both have added", {}, { tags: ["a"] }, { tags: ["b"] }, { tags: ["b", "a"] }],
  ["an edit inside a record that has gone", { a: { n: 1 } }, { a: { n: 2 } }, {}, {}],
  ["an edit inside a row that has gone", [row(1), row(2)], [row(1, { x: 1 }), row(2)], [row(2)], [row(2)]],
  [
    "an edit of a row that another has replaced",
    { s: row(1) },
    { s: row(1, { x: 1 }) },
    { s: row(2) },
    { s: row(2) },
  ],
  [
    "an edit of a row that has moved",
    [row(1), row(2)],
    [row(1, { x: 1 }), row(2)],
    [row(2), row(1, { y: 1 })],
    [row(2), row(1, { y: 1, x: 1 })],
  ],
  ["two rows of one id", [], [row(1, { x: 1 })], [row(1, { y: 1 })], [row(1, { y: 1, x: 1 })]],
  ["a push onto a default, and what has loaded", [], ["c"], ["a", "b"], ["a", "b", "c"]],
  ["equal elements that both have pushed", [1], [1, 2], [1, 2], [1, 2, 2]],
  ["an insertion and a removal", [1, 2, 3], [0, 1, 3], [1, 2, 3, 4], [0, 1, 3, 4]],
  ["a sort and a push", [3, 1, 2], [1, 2, 3], [3, 1, 2, 9], [1, 2, 3, 9]],
  ["a pair of coordinates", [0, 0], [5, 0], [7, 8], [5, 8]],
  ["a capped list of recent items", [1, 2, 3], [4, 1, 2], [5, 1, 2], [5, 4, 1, 2]],
  ["rows without an id, in place", [{ a: 0, b: 0 }], [{ a: 1, b: 0 }], [{ a: 0, b: 1 }], [{ a: 1, b: 1 }]],
  ["a row without an id, and a push", [{ a: 0 }], [{ a: 1 }], [{ a: 0 }, { a: 9 }], [{ a: 1 }, { a: 9 }]],
  ["a Set", new Set([1]), new Set([2]), new Set([1, 3]), new Set([2, 3])],
  [
    "a Map",
    new Map([["a", 1]]),
    new Map([["a", 2]]),
    new Map([
      ["a", 1],
      ["b", 1],
    ]),
    new Map([
      ["a", 2],
      ["b", 1],
    ]),
  ],
  ["a Date", { d: new Date(1) }, { d: new Date(2) }, { d: new Date(3) }, { d: new Date(2) }],
  ["values of different kinds", { v: [] }, { v: [1] }, { v: null }, { v: [1] }],
])("merges %s", (_, before, after, current, expected) => {
  expect(mergeEdit(before, after, current)).toStrictEqual(expected);
});

test("a cycle ends, and __proto__ is a name like any other", () => {
  const ring = (n) => {
    const value = { n };
    return Object.assign(value, { left: value, right: value });
  };
  expect(mergeEdit(ring(1), ring(2), ring(3)).n).toBe(2);
  const merged = mergeEdit({}, JSON.parse('{"__proto__":{"hit":1}}'), { a: 1 });
  expect([JSON.stringify(merged), merged.hit]).toEqual(['{"a":1,"__proto__":{"hit":1}}', undefined]);
});

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 12, numRuns: 1500 });

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, "a", null),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(fc.constantFrom("id", "a", "b", "__proto__"), tie("value"), { noNullPrototype: true }),
  ),
}));
const json = value.map((each) => JSON.stringify(each));

test("an edit on an unchanged value gives its result, no edit changes nothing, and no argument is changed", () =>
  check(json, json, json, (...texts) => {
    const [before, after, current] = texts.map((text) => JSON.parse(text));
    expect(JSON.stringify(mergeEdit(before, after, deepCopy(before)))).toBe(texts[1]);
    expect(mergeEdit(before, deepCopy(before), current)).toBe(current);
    mergeEdit(before, after, current);
    expect([before, after, current].map((each) => JSON.stringify(each))).toEqual(texts);
  }));

describe.each([
  ["rows with an id", (n) => ({ id: n }), ({ id }) => id],
  ["numbers", (n) => n, (n) => n],
  ["rows without an id", (n) => ({ n }), ({ n }) => n],
])("two tabs' changes to a list of %s", (_, make, numberOf) => {
  const steps = fc.array(fc.tuple(fc.constantFrom("insert", "remove", "move"), fc.nat(9), fc.nat(9)), {
    maxLength: 6,
  });

  function edited(start, program, firstNew) {
    const list = [...start];
    for (const [index, [action, at, to]] of program.entries()) {
      if (action === "insert") list.splice(at, 0, firstNew + index);
      else list.splice(to, 0, ...list.splice(at % (list.length || 1), 1).slice(action === "move" ? 0 : 1));
    }
    return list;
  }

  test("keep all that either added and nothing that either took out", () =>
    check(fc.nat(6), steps, steps, (length, first, second) => {
      const start = [...Array(length).keys()];
      const [ours, theirs] = [edited(start, first, 100), edited(start, second, 200)];
      const merged = mergeEdit(...[start, ours, theirs].map((list) => list.map(make))).map(numberOf);
      const wanted = [...new Set([...ours, ...theirs])].filter(
        (n) => n >= 100 || (ours.includes(n) && theirs.includes(n)),
      );
      // Where both have put something else at one index, that is a leaf which both have changed.
      const isOverwritten = (n) => {
        const at = theirs.indexOf(n);
        return (
          !make(n).id &&
          ours.length === length &&
          theirs.length === length &&
          ours[at] >= 100 &&
          !merged.includes(n)
        );
      };
      expect([...merged].sort()).toEqual(wanted.filter((n) => !isOverwritten(n)).sort());
    }));
});

test("two tabs' edits of different properties of rows all stay, whatever is moved", () => {
  const ids = fc.shuffledSubarray([1, 2, 3, 4, 5], { minLength: 5 });
  check(
    ids,
    ids,
    fc.subarray([1, 2, 3, 4, 5]),
    fc.subarray([1, 2, 3, 4, 5]),
    (ourOrder, theirOrder, a, b) => {
      const rows = (order, ourIds, theirIds) =>
        order.map((id) => ({ id, a: ourIds.includes(id), b: theirIds.includes(id) }));
      const merged = mergeEdit(rows([1, 2, 3, 4, 5], [], []), rows(ourOrder, a, []), rows(theirOrder, [], b));
      expect(merged).toEqual(rows(ourOrder.join("") === "12345" ? theirOrder : ourOrder, a, b));
    },
  );
});

describe("aligning a draft", () => {
  const materialWith = (foreign) => ({
    copy: deepCopy,
    ownerOf: (part) => (foreign.has(part) ? "the app" : "this draft"),
    onSucceeded() {},
  });

  const objectsIn = (root) =>
    root && typeof root === "object" ? [root, ...Object.values(root).flatMap(objectsIn)] : [];

  test("makes it equal to the value, shares nothing with that, and changes no constant of the app's", () =>
    check(json, json, fc.boolean(), (before, after, isForeign) => {
      const [draft, wanted] = [JSON.parse(before), JSON.parse(after)];
      const foreign = new Set(isForeign ? objectsIn(draft) : []);
      const aligned = alignDraft(draft, wanted, materialWith(foreign));
      expect([JSON.stringify(aligned), JSON.stringify(wanted)]).toEqual([after, after]);
      expect(objectsIn(aligned).filter((part) => objectsIn(wanted).includes(part))).toEqual([]);
      if (isForeign && !before.includes("id")) expect(JSON.stringify(draft)).toBe(before);
    }));

  test("keeps each row's object, with or without an id, and changes an object that stands twice once", () => {
    const [first, second, plain] = [row(1), row(2), { n: 1 }];
    const draft = { rows: [first, second], others: [{ n: 0 }, plain], chosen: plain };
    const wanted = { rows: [row(3), row(2, { x: 1 }), row(1)], others: [{ n: 1 }], chosen: { n: 7 } };
    expect(alignDraft(draft, wanted, materialWith(new Set()))).toEqual(wanted);
    expect([draft.rows.indexOf(first), draft.rows.indexOf(second), draft.others.indexOf(plain)]).toEqual([
      2, 1, 0,
    ]);
  });
});
