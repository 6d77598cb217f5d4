// Makes a change of an app's state again, on a state that another tab has changed meanwhile.
import { isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { mergeEdit, mergeStates } from "../../features/edits/merge.js";
import { labelsOf } from "../../features/edits/rows.js";

/** The app's function, such as a reducer with its action. It may make an id or read the clock. */
export type Action<S> = (state: S) => S;

/** One part of the state, in three runs of an action. */
type Runs<T> = [before: T, shown: T, again: T, current: T, replayed: T];
type Parts = Map<string, unknown>;

let isRunning = false;

/** Whether an action is running again. It has had its effects, so the writes that it makes to a store are dropped. */
export const isReplaying = (): boolean => isRunning;

function rerun<S>(action: Action<S>, state: S): S {
  isRunning = true;
  try {
    return action(state);
  } finally {
    isRunning = false;
  }
}

function partsOf(runs: Runs<unknown>): Runs<Parts> | undefined {
  const [, shown, again, , replayed] = runs;
  if ([shown, again, replayed].every(isPlainObject))
    return runs.map((run) => new Map(isPlainObject(run) ? Object.entries(run) : [])) as Runs<Parts>;
  if (![shown, again, replayed].every(isPlainArray)) return undefined;
  const lists = runs.map((run) => (isPlainArray(run) ? run : []));
  const labelled = (labels: string[], run: number) =>
    new Map(labels.map((label, at) => [label, lists[run]?.[at]]));
  return labelsOf(...lists).map(labelled) as Runs<Parts>;
}

const namesIn = (parts: Parts, earlier: Parts, wereThere: boolean) =>
  [...parts.keys()].filter((name) => earlier.has(name) === wereThere);

/** `replayed`, with what was shown wherever two runs on one state differ. */
function keepShown(runs: Runs<unknown>): unknown {
  if (runs[1] === runs[2] || equal(runs[1], runs[2], inAnyOrder)) return runs[4];
  const asEdit = () => mergeEdit(runs[0], runs[1], runs[3]);
  const parts = partsOf(runs);
  if (!parts) return asEdit();
  const [before, shown, again, current, replayed] = parts;
  const [added, addedAgain] = [namesIn(shown, before, false), namesIn(again, before, false)];
  const keptTheSame = equal(namesIn(shown, before, true), namesIn(again, before, true), inAnyOrder);
  if (!keptTheSame || added.length !== addedAgain.length) return asEdit();

  // What each run has added goes together by its order, whatever id it was given.
  const addedNow = namesIn(replayed, current, false);
  const order = new Map(addedNow.length === added.length ? addedNow.map((name, index) => [name, index]) : []);
  const entries = Array.from(replayed, ([name, part]): [string, unknown] => {
    const index = order.get(name) ?? -1;
    const [first = name, second = name] = [added[index], addedAgain[index]];
    const isTheirs = index < 0 && !before.has(name) && Object.is(part, current.get(name));
    if (isTheirs || !shown.has(first)) return [name, part];
    const kept = keepShown([before.get(first), shown.get(first), again.get(second), current.get(name), part]);
    return [first === second ? name : first, kept];
  });
  return Array.isArray(runs[4]) ? entries.map(([, part]) => part) : Object.fromEntries(entries);
}

/** What becomes of `current` by the change that turned `before` into `shown`. With no action, that is an edit. */
export function replay<S>(before: S, shown: S, current: S, action?: Action<S>): S {
  try {
    if (action) {
      // In this order, a clock that shows the same in the first run and the last has done so in between.
      const replayed = rerun(action, current);
      return keepShown([before, shown, rerun(action, before), current, replayed]) as S;
    }
  } catch {
    // It does not suit this state. What it did the first time may.
  }
  return mergeStates(before, shown, current);
}
