// For cells whose writes belong together, on a medium that can store several keys or none: the writes of one task
// are one transaction. See groups.ts for who belongs together.
import type { TransactAll } from "../../driver.js";
import { run, type Steps, soon, wait } from "../../steps.js";
import { apply, type Cell, report } from "../cell.js";
import { goOn, isCurrent, learnClears, read } from "../job.js";
import { land, obeyClear, receive } from "../receive.js";
import { type Base, hasWork, isBarred, type Sent, wouldOverwrite } from "../state.js";
import { becameDue, began, ended, failed, handedOver, overdue, promised, sending } from "../transitions.js";
import { createGroups, type Groups } from "./groups.js";
import { clearTheWay, seal } from "./outgoing.js";
import { partIfClosing } from "./parting.js";
import { commitInTransaction } from "./transactional.js";

/** A browser stores some thousand rows a second, so a large transaction is given longer. */
const CELLS_PER_DEADLINE = 10_000;

type Member = Cell<unknown>;
type Text = string | null;

export interface Medium {
  transactAll: TransactAll;
  markerKey: string;
  /** When the cells were last cleared, by the marker's text. */
  lastClear(marker: Text): number;
}

/** One cell's share in a transaction. */
interface Share {
  readonly cell: Member;
  readonly job: number;
  /** What it is to store, and the base that this was sealed on. */
  sealed?: [sent: Sent<unknown>, on: Base<unknown> | undefined];
}

/** A failure, with the cell that caused it. */
class Blame {
  constructor(
    readonly cell: Member,
    readonly cause: unknown,
  ) {}
}

function sealShare(share: Share) {
  try {
    share.sealed = [seal(share.cell), share.cell.state.base];
  } catch (cause) {
    throw new Blame(share.cell, cause);
  }
}

const isLive = ({ cell, job }: Share) => isCurrent(cell, job) && cell.state.due;
const isInTheWay = ({ cell: { state } }: Share) => !!state.base?.error || wouldOverwrite(state);

/** Backs up what cannot be read, which cannot be done from inside the transaction. */
function* prepare({ cell }: Share): Steps {
  try {
    yield* read(cell);
    if (cell.state.due && !(yield* clearTheWay(cell)) && hasWork(cell.state)) throw cell.state.failure?.cause;
  } catch (cause) {
    throw new Blame(cell, cause);
  }
}

function* transact(shares: Share[], medium: Medium, groups: Groups<Member>): Steps {
  // Sealed now, the text holds nothing of a later task, whose other writes are not in this transaction.
  for (const share of shares) if (share.cell.state.base && !isInTheWay(share)) sealShare(share);
  const clears = new Map<unknown, number>();
  for (const { cell } of shares) yield* learnClears(cell, clears);
  const prepared = new Map<Share, Text | undefined>();
  for (const share of shares.filter((each) => isLive(each) && isInTheWay(each))) {
    yield* prepare(share);
    prepared.set(share, share.cell.state.base?.text);
  }

  const members = new Set(shares.map(({ cell }) => cell));
  const change = (texts: Text[]): Text[] => {
    const cleared = medium.lastClear(texts[0] ?? null);
    for (const [index, { cell, job }] of shares.entries()) {
      if (!isCurrent(cell, job)) continue;
      // The driver may be asking for the second time.
      if (cell.state.sent) apply(cell, becameDue);
      receive(cell, texts[index + 1] ?? null);
      obeyClear(cell, cleared, clears);
    }
    const live = shares.filter(isLive);
    const outdated = live.filter(({ cell, sealed }) => sealed?.[1] !== cell.state.base);
    const isBlocked = live.some(
      (share) => isInTheWay(share) && prepared.get(share) !== share.cell.state.base?.text,
    );
    // Left as they are, the queues stay due, and the next turn has all that it needs.
    if (isBlocked || (outdated.length && groups.reachBeyond(members))) return texts;
    (outdated.length ? live : []).forEach(sealShare);

    for (const { cell, sealed } of live) {
      const [sent] = sealed as [Sent<unknown>, unknown];
      apply(cell, sending, sent);
      apply(cell, handedOver);
      if (cell.state.issued > sent.through) apply(cell, becameDue);
    }
    isSent = true;
    const next = [...texts];
    for (const [index, { cell, job }] of shares.entries())
      if (isCurrent(cell, job) && cell.state.sent) next[index + 1] = cell.state.sent.base.text;
    return next;
  };

  let isSent = false;
  const keys = [medium.markerKey, ...shares.map(({ cell }) => cell.spec.storageKey)];
  let deadlines = 0;
  yield* wait(medium.transactAll(keys, change), (late) => {
    if (++deadlines * CELLS_PER_DEADLINE >= shares.length) mark(shares, late, overdue, true);
  });
  if (!isSent) groups.unite(members);
  for (const { cell, job } of shares) if (isCurrent(cell, job)) land(cell);
}

/** All that still have something to store share one error, which is reported once. */
function mark(shares: Share[], cause: unknown, transition: typeof failed, tells?: boolean) {
  const cells = shares
    .filter(({ cell, job }) => isCurrent(cell, job) && hasWork(cell.state))
    .map(({ cell }) => cell);
  if (!cells[0]) return;
  const blame = cause instanceof Blame ? cause : new Blame(cells[0], cause);
  const error = report(blame.cell, blame.cause, "UNAVAILABLE");
  for (const cell of cells) apply(cell, transition, error);
  if (tells) cells.forEach(goOn);
}

function startAll(cells: Member[], medium: Medium, groups: Groups<Member>) {
  const shares = cells.map((cell): Share => {
    apply(cell, becameDue);
    apply(cell, promised);
    apply(cell, began);
    return { cell, job: cell.state.job };
  });
  function* supervise(): Steps {
    try {
      yield* transact(shares, medium, groups);
    } catch (cause) {
      mark(shares, cause, failed);
      groups.unite(cells.filter(({ state }) => hasWork(state)));
    } finally {
      for (const { cell, job } of shares) if (cell.state.job === job) apply(cell, ended);
      cells.forEach(goOn);
    }
  }
  const done = run(supervise());
  for (const cell of cells) cell.underWay = done;
}

/** A closing page cannot read first. It hands over all of a group's writes as they are, or none. */
function part(cells: Member[]) {
  try {
    if (cells.some(({ state, spec }) => isBarred(state, spec.options.onNewer) || wouldOverwrite(state)))
      return false;
    for (const cell of cells) if (cell.state.base) seal(cell);
  } catch {
    return false;
  }
  for (const cell of cells) {
    apply(cell, becameDue);
    commitInTransaction(cell);
    partIfClosing(cell);
  }
  return true;
}

export interface Together {
  /** The cell has been written to in this task. */
  join(cell: Member): void;
  commit(cell: Member): void;
}

export function commitTogether(medium: Medium): Together {
  const groups = createGroups<Member>();
  const planned = new Set<Member>();
  const refused = new WeakSet<Set<Member>>();
  const queuedIn = (group: Set<Member>) => [...group].filter(({ state }) => hasWork(state));

  function startPlanned() {
    const due = [...planned].filter(({ state, host }) => state.due && !host.clearing);
    planned.clear();
    // Those in no group only tidy storage up.
    groups.unite(due.filter((cell) => !groups.of(cell)));
    for (const group of new Set(due.map((cell) => groups.of(cell) as Set<Member>))) {
      const cells = queuedIn(group);
      const busy = cells.find(({ state }) => state.io !== "idle");
      const tryAgain = () => cells.forEach(plan);
      if (busy) Promise.resolve(busy.underWay).then(tryAgain);
      else {
        groups.dissolve(group);
        startAll(cells, medium, groups);
      }
    }
  }

  function plan(cell: Member) {
    if (!planned.size) soon(startPlanned);
    planned.add(cell);
  }

  return {
    join: groups.join,
    commit(cell) {
      const group = groups.of(cell) ?? new Set([cell]);
      if (!cell.host.closing || refused.has(group)) return plan(cell);
      if (part(queuedIn(group))) return groups.dissolve(group);
      refused.add(group);
      plan(cell);
    },
  };
}
