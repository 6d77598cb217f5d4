// For a medium of which each tab has a lagging copy. The driver's fence is a mutex that knows each key's last
// revision; a tab writes once its copy has that. The fence serves the keys of one task in one turn.
import type { Driver } from "../../driver.js";
import { run, type Steps, wait } from "../../steps.js";
import { apply, type Cell, report } from "../cell.js";
import { goOn, read, start } from "../job.js";
import { replaces } from "../operation.js";
import { type Base, isAhead, isBarred, type Sent, type State } from "../state.js";
import { admitted, caughtUp, failed, leftFence, putOff, reachedFence, unsent } from "../transitions.js";
import { put } from "./direct.js";
import { clearTheWay, seal, whenLate } from "./outgoing.js";
import { createPatience } from "./patience.js";
import { createRemovals, type Removals } from "./removals.js";

/** What the keys of one store share at the fence. */
interface Gate {
  waitsOn: ReturnType<typeof createPatience>;
  removals: Removals;
}

/** A fresh `set` may overwrite anything. A failed one must not overwrite what it has not seen. */
const overwritesFreely = <T>({ pending, failedOver }: State<T>) => replaces(pending) && !failedOver;

// Other tabs are about to rewrite or remove an outdated entry, so even a `set` over one must be on record.
const dependsOnStorage = <T>(state: State<T>) =>
  !overwritesFreely(state) || !!state.pending.at(-1)?.updater || !!state.base?.outdated;

const needsFence = <T>({ state, spec }: Cell<T>) => dependsOnStorage(state) || !!spec.isSameRow;

function* store<T>(cell: Cell<T>, sent: Sent<T>): Steps {
  try {
    yield* put(cell, sent);
  } catch (cause) {
    // Such a medium refuses a text whole. Another tab may well write the very same, which must not pass for ours.
    if (sent.base.text !== null) apply(cell, unsent);
    throw cause;
  }
}

function* writeUnfenced<T>(cell: Cell<T>): Steps {
  const { host, state } = cell;
  yield* read(cell);
  // What was read may call for the fence after all. The queue then stays due.
  if (needsFence(cell) && !host.closing) return;
  // A write-back can wait for the next page, and from a stale copy it would do harm.
  if (host.closing && !isAhead(state) && state.base?.value !== undefined) return apply(cell, putOff);
  // A closing page claims no new revision, so that a tab whose update it overwrites can tell: see repair.ts.
  const marks = overwritesFreely(state) ? undefined : { closing: true, revision: state.seen || 1 };
  if (yield* clearTheWay(cell)) yield* store(cell, seal(cell, undefined, marks));
}

/** One call of the fence's. `revision` is what it is to record, and unset while this tab is behind. */
interface Turn {
  readonly committed: number;
  readonly madeAt: number | undefined;
  revision: number | undefined;
}

function mustWait<T>(cell: Cell<T>, { waitsOn, removals }: Gate, { committed, madeAt }: Turn): boolean {
  const { state, spec } = cell;
  const base = state.base as Base<T>;
  // It is at the fence only to be on record.
  if (!dependsOnStorage(state) && cell.view.value !== undefined) return false;
  // An entry speaks for itself, since WebKit's copy of a cookie can step back from one that it has shown.
  const revision = (base.text !== null && base.revision) || state.seen;
  if (revision >= committed || isBarred(state, spec.options.onNewer)) return false;
  if (base.text === null && removals.hasArrived(spec.name, committed)) return false;
  return waitsOn(cell, { committed, madeAt, seen: revision, base });
}

function* writeFenced<T>(cell: Cell<T>, gate: Gate, turn: Turn): Steps {
  yield* read(cell);
  if (!cell.state.due) return;
  if (mustWait(cell, gate, turn)) {
    turn.revision = undefined;
    return;
  }
  apply(cell, caughtUp, turn.committed);
  apply(cell, admitted);
  if (!(yield* clearTheWay(cell))) return;
  const sent = seal(cell);
  const { text, revision = 0 } = sent.base;
  const isNew = text !== cell.state.base?.text;
  yield* store(cell, sent);
  if (!isNew) return;
  turn.revision = revision;
  if (text === null) gate.removals.announce(cell.spec.name, revision);
}

function* passFence<T>(cell: Cell<T>, gate: Gate): Steps {
  const { host, spec, state } = cell;
  const attempt = (committed: number, madeAt?: number) => {
    const turn: Turn = { committed, madeAt, revision: committed };
    if (state.due && state.io === "idle" && !host.clearing) start(cell, writeFenced(cell, gate, turn));
    return turn.revision;
  };
  apply(cell, reachedFence);
  try {
    yield* wait(
      spec.driver.fence?.(spec.storageKey, attempt),
      (error) => isAhead(state) && whenLate(cell)(error),
    );
  } catch (cause) {
    apply(cell, failed, report(cell, cause, "UNAVAILABLE"));
  }
  apply(cell, leftFence);
  goOn(cell);
}

export function fencedCommitter(driver: Driver, root: string): (cell: Cell<unknown>) => void {
  const gate = { waitsOn: createPatience(), removals: createRemovals(driver, root) };
  return (cell) => {
    const { host, state } = cell;
    if (state.io !== "idle") return;
    if (host.closing || !needsFence(cell)) return start(cell, writeUnfenced(cell));
    if (state.fence === "away") run(passFence(cell, gate));
    // News shows at once, however long the wait.
    if (state.stale && state.io === "idle") start(cell, read(cell));
  };
}
