import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { alignDraft } from "../../features/edits/align.js";
import { deepCopy } from "./copy.js";
import { merge } from "./merge.js";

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
  ["two rows of one id: the later", [], [row(1, { x: 1 })], [row(1, { y: 1 })], [row(1, { x: 1 })]],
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
  ["values of different kinds", { v: [] }, { v: [1] }, { v: "none" }, { v: [1] }],
  ["an edit and a sign-out", { user: { n: 0 } }, { user: { n: 1 } }, { user: null }, { user: null }],
])("merges %s", (_, before, after, current, expected) => {
  expect(merge(before, after, current)).toStrictEqual(expected);
});

const conflictsOf = (before, after, current, rebasing = {}) => {
  const conflicts = [];
  const onConflict = (path, lost) => conflicts.push(`${lost ? "ours" : "theirs"} at value${path}`);
  return [merge(before, after, current, { ...rebasing, onConflict }), conflicts];
};

test.each([
  ["one leaf", { n: 1 }, { n: 2 }, { n: 5 }, { n: 2 }, ["theirs at value.n"]],
  ["one leaf, to the same value", { n: 1 }, { n: 2 }, { n: 2 }, { n: 2 }, []],
  [
    "two rows of one id",
    [],
    [row(1, { x: 1 })],
    [row(1, { y: 1 })],
    [row(1, { x: 1 })],
    ["theirs at value[id 1]"],
  ],
  ["our edit and their removal", [row(1)], [row(1, { x: 1 })], [], [], ["ours at value[id 1]"]],
  ["their edit and our removal", { a: { n: 1 } }, {}, { a: { n: 2 } }, {}, ["theirs at value.a"]],
  ["two removals", [row(1)], [], [], [], []],
  [
    "an id that was null",
    row(null, { l: [] }),
    row(null, { l: [2] }),
    row(7, { l: [1] }),
    row(7, { l: [1, 2] }),
    [],
  ],
  ["two new things", row(null), row(8, { a: 1 }), row(7, { b: 1 }), row(8, { a: 1 }), ["theirs at value"]],
  ["ticks that move in a grid", [1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 1], [0, 1, 0, 1], []],
])("the conflicts of %s", (_, before, after, current, ...expected) => {
  expect(conflictsOf(before, after, current)).toStrictEqual(expected);
});

test("the id of a default names nothing", () => {
  const sides = [row("random", { l: [] }), row("random", { l: [2] }), row(7, { l: [1] })];
  expect(conflictsOf(...sides, { isFromDefault: true })).toEqual([row(7, { l: [1, 2] }), []]);
  expect(conflictsOf(...sides)).toEqual([row(7, { l: [1] }), ["ours at value"]]);
});

test("a part that only the default has was not removed, but a row of it was", () => {
  const before = { a: 0, size: 1, tags: [], rows: [row(1)] };
  const after = { a: 0, size: 2, tags: ["x"], rows: [row(1, { x: 1 })] };
  expect(conflictsOf(before, after, { a: 1, rows: [] }, { isFromDefault: true })).toEqual([
    { a: 1, size: 2, tags: ["x"], rows: [] },
    ["ours at value.rows[id 1]"],
  ]);
});

test("a cycle ends, and __proto__ is a name like any other", () => {
  const ring = (n) => {
    const value = { n };
    return Object.assign(value, { left: value, right: value });
  };
  expect(merge(ring(1), ring(2), ring(3)).n).toBe(2);
  const merged = merge({}, JSON.parse('{"__proto__":{"hit":1}}'), { a: 1 });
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
    expect(JSON.stringify(merge(before, after, deepCopy(before)))).toBe(texts[1]);
    expect(merge(before, deepCopy(before), current)).toBe(current);
    merge(before, after, current);
    expect([before, after, current].map((each) => JSON.stringify(each))).toEqual(texts);
  }));

describe("the laws", () => {
  const { shape } = fc.letrec((tie) => ({
    shape: fc.oneof(
      { maxDepth: 3 },
      fc.constant("leaf"),
      fc.tuple(
        fc.constantFrom("object", "Map", "rows"),
        fc.array(tie("shape"), { minLength: 1, maxLength: 3 }),
      ),
    ),
  }));
  const fates = fc.infiniteStream(fc.constantFrom("keep", "keep", "keep", "write", "remove"));

  /** A value of that shape. `leaf` gives each text, and `has` says whether a part is there, both by its path. */
  function make(given, leaf, has = (_) => true, path = "") {
    if (given === "leaf") return leaf(path);
    const [kind, shapes] = given;
    const parts = shapes.flatMap((inner, at) =>
      has(`${path}/${at}`) ? [[at, make(inner, leaf, has, `${path}/${at}`)]] : [],
    );
    if (kind === "rows") return parts.map(([id, part]) => ({ id, part }));
    return kind === "Map" ? new Map(parts) : Object.fromEntries(parts);
  }
  const textsIn = (part) =>
    typeof part === "object"
      ? (part instanceof Map ? [...part.values()] : Object.values(part)).flatMap(textsIn)
      : typeof part === "string"
        ? [part]
        : [];

  test("changes to different parts both survive, with no conflict", () =>
    check(shape, fc.func(fc.constantFrom("nobody", "we", "they")), (given, writerOf) => {
      const writtenBy = (...writers) =>
        make(given, (path) => (writers.includes(writerOf(path)) ? `${writerOf(path)} ${path}` : path));
      expect(conflictsOf(writtenBy(), writtenBy("we"), writtenBy("they"))).toEqual([
        writtenBy("we", "they"),
        [],
      ]);
    }));

  test("a side loses a conflict whenever a text that it wrote is dropped", () =>
    check(shape, fates, (given, fate) => {
      const changedBy = (writer) =>
        make(
          given,
          (path) => (fate.next().value === "write" ? `${writer} ${path}` : path),
          () => fate.next().value !== "remove",
        );
      const sides = { ours: changedBy("ours"), theirs: changedBy("theirs") };
      const [merged, conflicts] = conflictsOf(make(given, String), sides.ours, sides.theirs);
      for (const [side, value] of Object.entries(sides)) {
        const dropped = textsIn(value).filter(
          (text) => text.startsWith(side) && !textsIn(merged).includes(text),
        );
        if (dropped.length) expect(conflicts.join()).toContain(`${side} at`);
      }
    }));

  test("ticks in a grid land where they were made", () => {
    const grid = fc.array(fc.array(fc.boolean(), { minLength: 4, maxLength: 4 }), {
      minLength: 4,
      maxLength: 4,
    });
    check(grid, fc.func(fc.constantFrom("nobody", "nobody", "we", "they")), (cells, tickerOf) => {
      const tickedBy = (...tickers) =>
        cells.map((line, y) => line.map((cell, x) => cell !== tickers.includes(tickerOf(x, y))));
      expect(conflictsOf(cells, tickedBy("we"), tickedBy("they"))).toEqual([tickedBy("we", "they"), []]);
    });
  });
});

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
      const merged = merge(...[start, ours, theirs].map((list) => list.map(make))).map(numberOf);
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
      const merged = merge(rows([1, 2, 3, 4, 5], [], []), rows(ourOrder, a, []), rows(theirOrder, [], b));
      expect(merged).toEqual(rows(ourOrder.join("") === "12345" ? theirOrder : ourOrder, a, b));
    },
  );
});

describe("aligning a draft", () => {
  const materialWith = (foreign) => ({
    copy: deepCopy,
    ownerOf: (part) => (foreign.has(part) ? "the app" : "this draft"),
    onReplaced() {},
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
