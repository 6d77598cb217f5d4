import fc from "fast-check";
import { expect, test } from "vitest";
import { rebase } from "./rebase.js";

const replay = (before, after, current, run) => rebase({ before, after, run }, current);

type Make = () => string;

/** Ordinary actions, each of which may make ids or read the clock. */
const actions: Record<string, (id: Make, pick: string, now: Make) => (state: any) => any> = {
  append: (id) => (s) => ({ ...s, rows: [...s.rows, { id: id(), n: 0 }], count: s.count + 1 }),
  prependTwo: (id) => (s) => ({ ...s, rows: [{ id: id(), n: 0 }, { id: id(), n: 0 }, ...s.rows] }),
  stamp: (_, pick, now) => (s) => ({
    ...s,
    rows: s.rows.map((row) => (row.id === pick ? { ...row, n: row.n + 1, at: now() } : row)),
  }),
  remove: (_, pick) => (s) => ({ ...s, rows: s.rows.filter((row) => row.id !== pick) }),
  entity: (id) => (s) => {
    const made = id();
    return { ...s, ids: [...s.ids, made], byId: { ...s.byId, [made]: { id: made } }, selected: made };
  },
  log: (id) => (s) => ({
    ...s,
    log: [...s.log, { at: id(), position: s.count }].slice(-3),
    count: s.count + 1,
  }),
  tally: (_, pick, now) => (s) => ({
    ...s,
    tally: { ...s.tally, [pick]: { n: (s.tally[pick]?.n ?? 0) + 1, at: now() } },
  }),
};

test("a replay gives what the action would give on the new state, had it made the ids that were shown", () => {
  const move = fc.tuple(fc.constantFrom(...Object.keys(actions)), fc.constantFrom("a", "b"));
  const property = fc.property(fc.array(move), fc.array(move), move, (common, theirs, [name, pick]) => {
    let made = 0;
    const fresh = () => `id${made++}`;
    const after = (moves, start) =>
      moves.reduce((state, [each, id]) => actions[each](fresh, id, fresh)(state), start);
    const rows = ["a", "b"].map((id) => ({ id, n: 0 }));
    const before = after(common, { rows, count: 0, ids: [], byId: {}, log: [], tally: {} });
    const current = after(theirs, before);
    const asShown = (state) => {
      let count = 0;
      return actions[name](
        () => `shown${count++}`,
        pick,
        () => "first",
      )(state);
    };
    expect(
      replay(
        before,
        asShown(before),
        current,
        actions[name](fresh, pick, () => "later"),
      ),
    ).toEqual(asShown(current));
  });
  fc.assert(property, { seed: 14, numRuns: 500 });
});

test("a clock that ticks between the runs does not change an id", () => {
  const times = [1, 2];
  const add = (rows) => [...rows, { id: times.shift() }];
  expect(replay([], [{ id: 1 }], [{ id: 0 }], add)).toEqual([{ id: 0 }, { id: 1 }]);
});
