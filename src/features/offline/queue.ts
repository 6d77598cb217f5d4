// The writes to one entry that the server has yet to get, and how they are made again on another device's entry.
import { StorageError } from "../../core/errors.js";
import { expiryIn } from "../../core/format/entry.js";
import type { Cell, Operation, Updater } from "../../core/key/inside.js";
import { randomId } from "../../core/random.js";
import { containerKind, pairChildren } from "../../core/values/children.js";
import { isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import type { Rebasing } from "../../core/values/merge.js";
import { rebase } from "../../core/values/rebase.js";
import { type Call, callOf, findMutation } from "./mutation.js";

export type Text = string | null;

/** A `set` is one that was not made from what the server had. Any other is an `edit`, since it may be days old. */
type Kind = "edit" | "updater" | "mutation" | "set";

/** A run of writes of one kind, as the page that made it knows it. */
export interface Run {
  kind: Kind;
  before: Text;
  after: Text;
  /** What its author saw where nothing was stored, if the key has no default: an adapter's initial state. */
  initial?: Text;
  calls?: Call[];
  updaters?: Updater<unknown>[];
}

/** A run as it is stored, with no functions. Edits and updaters fold into one. */
export interface Step extends Pick<Run, "kind" | "before" | "initial" | "calls"> {
  /** Under this, a page keeps the runs that it has added to the step. */
  id: string;
  /** Left out where the next step begins with it, or it is the entry's own text. */
  after?: Text;
}

export interface Queue {
  steps: Step[];
  /** How many of the steps are in the request that is on its way. */
  sent?: number;
  /** The server's text, once that is no longer what the first step was made from. */
  theirs?: Text;
  /** The texts that have lost a conflict, until they are in backups. */
  losers?: string[];
  /** Why the server will not take the entry as it is. */
  refused?: [status: number, detail?: string];
}

/** No text, or a tombstone, or one that has expired. */
export const isGone = (text: Text): boolean => text === null || expiryIn(text) <= Date.now();

/** A write that has expired since may still have changed what lives on. A tombstone stays one. */
const unexpired = (text: Text): Text =>
  expiryIn(text) > 1 ? (text as string).replace(/"expires":\d+,/, "") : text;

const valueIn = ({ spec }: Cell<unknown>, text: Text) =>
  text === null ? undefined : spec.format.read(text).value;

const textOf = ({ spec }: Cell<unknown>, value: unknown) =>
  value === undefined ? null : spec.format.write(value, { revision: 1 }, { text: null });

const isPure = (updater: Updater<unknown> | undefined) => !!updater?.["~traits"]?.isPure;

function applyUpdater(updater: Updater<unknown>, value: unknown, rebasing?: Rebasing) {
  const next = updater["~traits"] ? updater(value, rebasing) : updater(value);
  return next === undefined ? value : next;
}

const orDefault = ({ spec }: Cell<unknown>, value: unknown) =>
  value === undefined ? spec.makeDefault() : value;

/** The default as the author of `made` saw it. A part that is new each time, such as a random id, is taken from `made`. */
function defaultBehind({ spec }: Cell<unknown>, made: unknown): unknown {
  const pick = (ours: unknown, one: unknown, other: unknown): unknown => {
    if (equal(one, other)) return one;
    if (!isPlainObject(ours) || !isPlainObject(one) || !isPlainObject(other)) return ours;
    return Object.fromEntries(
      Object.keys(one).map((name) => [name, pick(ours[name], one[name], other[name])]),
    );
  };
  return pick(made, spec.makeDefault(), spec.makeDefault());
}

// Adding to it

/** The text between two runs of one write, which nobody has stored. */
function textAfter(cell: Cell<unknown>, before: Text, operations: Operation<unknown>[]): Text {
  const start = valueIn(cell, before);
  const value = operations.reduce(
    (current, { given, after }) => (given ? applyUpdater(given, orDefault(cell, current)) : after),
    start === undefined ? deepCopy(defaultBehind(cell, cell.value)) : start,
  );
  return textOf(cell, value);
}

/** What the operations of one write come to. `hasCopy`: the device knows what the server has. */
export function runsOf(
  cell: Cell<unknown>,
  operations: Operation<unknown>[],
  { before, after }: Pick<Run, "before" | "after">,
  hasCopy: boolean,
): Run[] {
  const kindOf = (operation: Operation<unknown>): Kind => {
    if (callOf(operation)) return "mutation";
    // What is known to be an edit need not be kept: its result says all.
    if (operation.updater)
      return "edit" in operation || (operation.overwrites && hasCopy) ? "edit" : "updater";
    if (!hasCopy && operation.after === undefined) return "set";
    return isGone(before) && (operation.adds || !hasCopy) ? "set" : "edit";
  };
  const groups: [Kind, Operation<unknown>[]][] = [];
  for (const operation of operations) {
    const [kind, last] = [kindOf(operation), groups.at(-1)];
    if (last?.[0] === kind && last[1][0]?.isPure === operation.isPure) last[1].push(operation);
    else groups.push([kind, [operation]]);
  }
  let text = before;
  try {
    return groups.map(([kind, members], index) => {
      const start = text;
      text = index === groups.length - 1 ? after : textAfter(cell, start, members);
      const run: Run = { kind, before: start, after: text };
      const { initial, before: placeholder } = members[0] as Operation<unknown>;
      const shown =
        start === null && cell.spec.makeDefault() === undefined ? (initial ?? placeholder) : undefined;
      if (shown !== undefined) run.initial = textOf(cell, shown);
      if (kind === "mutation") run.calls = members.map(callOf) as Call[];
      if (kind === "updater") run.updaters = members.map(({ given }) => given as Updater<unknown>);
      return run;
    });
  } catch {
    // A value on the way is one that the schema or the codec refuses.
    return [{ kind: "updater", before, after }];
  }
}

/** Returns the step that holds the run now. */
export function append(queue: Queue, { kind, before, after, initial, calls }: Run): Step {
  const { steps, sent = 0 } = queue;
  queue.refused = undefined;
  // Nothing that came before a removal has any effect.
  const [first] =
    isGone(after) && !isGone(before) && steps.at(-1)?.after === undefined ? steps.splice(sent) : [];
  const last = steps.length > sent ? steps.at(-1) : undefined;
  // To remove an entry and add it again, as an undo does, is an edit.
  const isEdit = kind !== "set" || (last?.kind === "edit" && !isGone(last.before));
  if (last && last.after === undefined && !last.calls === !calls && isEdit) {
    if (calls) last.calls = last.calls?.concat(calls);
    if (kind === "updater" && last.kind === "edit") last.kind = kind;
    return last;
  }
  const step: Step = first
    ? { id: randomId(), kind: kind === "set" ? kind : "edit", before: first.before }
    : { id: randomId(), kind, before, initial, calls };
  steps.push(step);
  return step;
}

/** Likewise for the runs of a step that this page keeps. */
export function remember(runs: Run[], run: Run): void {
  const last = runs.at(-1);
  if (
    last?.kind !== run.kind ||
    last.after !== run.before ||
    !last.updaters !== !run.updaters ||
    isPure(last.updaters?.[0]) !== isPure(run.updaters?.[0])
  )
    return void runs.push(run);
  last.after = run.after;
  for (const updater of run.updaters ?? []) last.updaters?.push(updater);
}

/** How many writes it stands for. */
export const countOf = ({ steps }: Queue): number =>
  steps.reduce((sum, { calls }) => sum + (calls?.length ?? 1), 0) || 1;

// Rebasing it

/** What makes the run again, where this page has its functions. */
function replayOf(cell: Cell<unknown>, { calls, updaters }: Run, rebasing: Rebasing) {
  const mutations = calls?.map(([name, args]) => {
    const apply = findMutation(cell, name);
    if (!apply) throw new StorageError("UNSUPPORTED", `This page has no mutation named "${name}"`);
    return (value: unknown) => apply(value, args);
  });
  const functions = mutations ?? updaters;
  // A copy, since they may change their argument.
  return (
    functions &&
    ((start: unknown) =>
      functions.reduce(
        (value, each) => applyUpdater(each, orDefault(cell, value), rebasing),
        deepCopy(start),
      ))
  );
}

/**
 * Where a function has put what it had put before, over a change of theirs. One that builds on theirs gives another
 * result. It has seen a part that is only theirs, unless it `isBlind`, as a field's `set` is.
 */
function findOverwrite(values: unknown[], isBlind: boolean, path = ""): string | undefined {
  const [before, after, theirs, result] = values;
  if (theirs === undefined || equal(before, theirs) || equal(theirs, result)) return undefined;
  if (before === undefined && after === undefined && !isBlind) return undefined;
  const kind = containerKind(theirs);
  if (!kind || kind !== containerKind(result)) return equal(after, result) ? path : undefined;
  const { sides, stepTo } = pairChildren(kind, values);
  for (const [label, part] of sides[2] ?? []) {
    const found = findOverwrite(
      sides.map((side) => side.get(label)),
      isBlind,
      path + stepTo(label, part),
    );
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Where `value` lacks a part that the change has edited. */
function findRemoved(
  before: unknown,
  after: unknown,
  value: unknown,
  isFromDefault?: boolean,
): string | undefined {
  let found: string | undefined;
  const onConflict = (path: string, lost?: unknown) => {
    if (lost !== undefined) found ??= path;
  };
  rebase({ before, after }, value, { isFromDefault, onConflict });
  return found;
}

/** What becomes of `current` by the run. */
function rebaseRun(cell: Cell<unknown>, run: Run, current: unknown, { isFromDefault, onConflict }: Rebasing) {
  const [stored, after] = [valueIn(cell, run.before), valueIn(cell, run.after)];
  // An updater may have had no row to run on.
  if (stored === undefined && after === undefined && run.kind !== "set")
    return replayOf(cell, run, {})?.(current) ?? current;
  if (after === undefined || run.kind === "set") {
    const isUnseen = [stored, after, undefined].every((known) => !equal(known, current, inAnyOrder));
    if (isUnseen) onConflict?.("");
    return after;
  }
  const before =
    stored !== undefined ? stored : run.initial ? valueIn(cell, run.initial) : defaultBehind(cell, after);
  const rebasing = { isFromDefault, onConflict, made: after };
  const replay = replayOf(cell, run, rebasing);
  try {
    if (replay) {
      const start = orDefault(cell, current);
      const result = isPure(run.updaters?.[0])
        ? replay(start)
        : rebase({ before, after, run: replay }, start, rebasing);
      const isBlind = !!run.updaters?.some((updater) => updater["~traits"]?.overwrites);
      // Its author has not seen what it overwrites, which may be days of work. A mutation means whatever it does.
      const path = run.calls ? undefined : findOverwrite([before, after, current, result], isBlind);
      if (path !== undefined) onConflict?.(path);
      // A function finds nothing to do where they have removed what it had edited.
      const removed = run.calls ? undefined : findRemoved(before, after, current, isFromDefault);
      if (removed !== undefined && removed === findRemoved(before, after, result, isFromDefault))
        onConflict?.(removed, after);
      return result;
    }
  } catch {
    // It does not suit their value. What it did to ours is kept all the same.
  }
  return rebase({ before, after }, current, { ...rebasing, mayCount: run.kind !== "edit" });
}

/** A step's runs, if this page has made all of them. */
function wholeRuns(step: Run, runs: Run[] = []): Run[] {
  const isWhole = [...runs, { before: step.after }].every(
    ({ before }, index) => before === (index ? runs[index - 1]?.after : step.before),
  );
  return step.kind === "updater" && isWhole ? runs : [step];
}

/** The steps, each with its result, less those whose work had expired by `time` with no write to renew it. */
function aliveAt(time: number, steps: Step[], own: Text): (Step & Run)[] {
  let alive: (Step & Run)[] = [];
  for (const [index, step] of steps.entries()) {
    const next = steps[index + 1];
    const [after = null] = [step.after, next?.before, own].filter((text) => text !== undefined);
    alive.push({ ...step, after });
    if (expiryIn(after) > 1 && expiryIn(after) <= time && !next?.before) alive = [];
  }
  return alive;
}

export interface Rebased {
  text: Text;
  /** The texts that have lost, each with where. */
  losers: Map<string, string>;
}

/** `own` is the device's text. Throws if this page cannot read a text, or lacks a mutation. */
export function rebaseQueue(
  cell: Cell<unknown>,
  { steps }: Queue,
  { own, theirs }: { own: Text; theirs: Text },
  remembered: Map<string, Run[]> | undefined,
): Rebased {
  const { format } = cell.spec;
  const losers = new Map<string, string>();
  const lose = (text: Text, path: string) => isGone(text) || losers.set(text as string, path);
  let value = valueIn(cell, theirs);
  let isFromDefault = false;
  let expires = NaN;
  const their = theirs === null ? undefined : format.read(theirs);
  const alive = aliveAt(value === undefined ? Date.now() : (their?.revision ?? 0), steps, own);
  for (const step of alive) {
    for (const run of wholeRuns(step, remembered?.get(step.id))) {
      const texts = {
        before: value === undefined ? run.before : unexpired(run.before),
        after: unexpired(run.after),
      };
      // The later runs still have the default's ids.
      isFromDefault ||= isGone(texts.before);
      const onConflict = (path: string, lost?: unknown) =>
        lose(lost === undefined ? theirs : run.after, path);
      value = rebaseRun(cell, { ...run, ...texts }, value, { isFromDefault, onConflict });
      expires = expiryIn(run.after);
    }
  }
  if (value === undefined) return { text: null, losers };
  if (!alive[0]) return { text: theirs, losers };

  // Each side's write has given the entry its own time to live.
  if (expiryIn(theirs) > expires) expires = expiryIn(theirs);
  if (expires <= Date.now()) return { text: null, losers };

  const our = own === null ? undefined : format.read(own);
  const stamp = {
    revision: Math.max(Date.now(), (their?.revision ?? 0) + 1),
    expires: expires || undefined,
    writers: their?.writers,
    added: their?.added ?? our?.added,
  };
  try {
    if (theirs && their?.value !== undefined) value = format.withLeftOut?.(value, theirs) ?? value;
    return { text: format.write(value, stamp, { ...their, text: theirs, added: stamp.added }), losers };
  } catch {
    // The schema takes each side's value, but not a mix of the two.
    lose(theirs, "");
    return { text: own, losers };
  }
}
