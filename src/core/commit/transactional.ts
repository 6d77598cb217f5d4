// For a medium with `transact`: the operations are rebased and written with no other write in between. One
// transaction stores one key, or all the keys of a group (groups.ts) or none of them.
import { type Awaitable, recallOf } from "../driver.js";
import type { Job, Sent } from "../key/inside.js";
import { hasLosersToKeep } from "../key/inside.js";
import { run, type Steps, wait } from "../steps.js";
import { Direct } from "./direct.js";
import { awaitClears, obeyClear, prepare, wouldOverwrite } from "./outgoing.js";

type Text = string | null;

/** A browser stores some thousand rows a second, so a large transaction is given longer. */
const KEYS_PER_DEADLINE = 10_000;

export interface Transaction<T> {
  members: Direct<T>[];
  /** Calls `change` with the members' texts, and with the last clear if it `readsClear`. Stores what that returns. */
  run(change: (texts: Text[], clearedAt?: number) => Text[]): Awaitable<void>;
  readsClear?: boolean;
  /** What the members are to store, each sealed by `sealOne`. With nothing, this turn stores nothing. */
  seal?(due: Direct<T>[], sealOne: (member: Direct<T>) => Sent<T>): Sent<T>[] | undefined;
  /** Called if nothing was stored. */
  onUnstored?(): void;
}

/** Something must be backed up, or an old failure considered, before that key is written. */
const isInTheWay = <T>({ cell }: Direct<T>) =>
  !!cell.base?.error || wouldOverwrite(cell) || hasLosersToKeep(cell);

/**
 * Where a read is a round trip, a key writes on the entry that it knows, and reads only if that has changed. A clear
 * removes the entry, so none has come while it is there. With no entry, only a write that has not waited can be sure.
 */
function canWriteUnread<T>({ cell, sent, hasLostTrack }: Direct<T>) {
  const { base, failure, host, spec } = cell;
  // A closing page hands its write over, which a transaction that it had begun would hold up.
  if (host.closing && spec.driver.swap) return false;
  if (spec.driver.local || !base || failure || sent || hasLostTrack) return false;
  return base.text !== null || !spec.options.delay;
}

/** Starts the one job of all members. Any of them may abandon it, and the others go on. */
export function transact<T>(transaction: Transaction<T>): void {
  const { members, readsClear } = transaction;
  const job: Job = {};
  const isInJob = (member: Direct<T>) => member.job === job;
  /** The text that each member has been prepared to replace. */
  const prepared = new Map<Direct<T>, Text | undefined>();
  /** The text that each member which has not read expects to find. */
  const expected = new Map<Direct<T>, Text | undefined>();
  /** The member to name in an error, where one has caused it. */
  let culprit: Direct<T> | undefined;

  // A backup needs the driver, so it cannot be made from inside the transaction. Nor, mostly, can the look for a clear.
  function* prepareAll(): Steps {
    for (const member of members) {
      if (!isInJob(member)) continue;
      culprit = member;
      if (!readsClear && !isInTheWay(member) && canWriteUnread(member))
        expected.set(member, member.cell.base?.text);
      else if (!readsClear || isInTheWay(member)) {
        yield* member.read();
        const isHeldBack = member.isDue && !(yield* prepare(member)) && member.hasWork;
        if (isHeldBack && members.length > 1) throw member.cell.failure?.cause;
        prepared.set(member, member.cell.base?.text);
      }
      if (readsClear) yield* awaitClears(member.cell);
    }
    culprit = undefined;
  }

  function sealOne(member: Direct<T>) {
    culprit = member;
    const sent = member.seal();
    culprit = undefined;
    return sent;
  }

  function change(texts: Text[], clearedAt = 0): Text[] {
    for (const [index, member] of members.entries()) {
      if (!isInJob(member)) continue;
      // The driver has met a conflict, has stored nothing, and asks again.
      if (job.hasSent && member.sent) {
        member.sent = undefined;
        member.isDue = true;
      }
      if (member.isDue) member.receive(texts[index] ?? null);
      if (expected.has(member) && expected.get(member) !== (texts[index] ?? null)) member.loseTrack();
      obeyClear(member.cell, clearedAt);
    }
    job.hasSent = false;
    const due = members.filter((member) => isInJob(member) && member.isDue);
    // Left as they are, the members stay due, and the next turn prepares them.
    if (
      due.some(
        (member) =>
          member.hasLostTrack ||
          hasLosersToKeep(member.cell) ||
          (isInTheWay(member) && prepared.get(member) !== member.cell.base?.text),
      )
    )
      return texts;
    const sealed = transaction.seal ? transaction.seal(due, sealOne) : due.map(sealOne);
    for (const [index, sent] of sealed?.entries() ?? []) due[index]?.send(sent);
    return members.map((member, index) =>
      isInJob(member) && member.sent ? member.sent.base.text : (texts[index] ?? null),
    );
  }

  /** All that still have something to store share one error, which is reported once. */
  function failAll(cause: unknown, isLate?: boolean) {
    const failed = members.filter((member) => isInJob(member) && member.hasWork);
    if (!failed[0]) return;
    // Of a write that has failed before, nothing would be reported.
    const isNew = ({ cell }: Direct<T>) => !cell.pending.at(-1)?.failedWith;
    const error = (culprit ?? failed.find(isNew) ?? failed[0]).cell.report(cause, "UNAVAILABLE");
    for (const member of failed) {
      if (isLate) member.cell.fail(error);
      else member.fail(cause, error);
    }
    if (isLate) for (const { cell } of failed) cell.publish();
  }

  function* commitAll(): Steps {
    let deadlines = 0;
    let isStored = false;
    try {
      yield* prepareAll();
      if (!members.some((member) => isInJob(member) && member.isDue)) return;
      yield* wait(transaction.run(change), (late) => {
        if (++deadlines * KEYS_PER_DEADLINE >= members.length) failAll(late, true);
      });
      isStored = !!job.hasSent;
      for (const member of members) if (isInJob(member)) member.acknowledge();
    } catch (cause) {
      for (const member of members) if (isInJob(member) && job.hasSent) member.recall = recallOf(cause);
      failAll(cause);
    } finally {
      if (!isStored) transaction.onUnstored?.();
      for (const member of members) if (isInJob(member)) member.job = undefined;
      for (const member of members) member.goOn();
    }
  }

  for (const member of members) member.begin(job);
  job.done = run(commitAll(), () => members.some(isInJob));
}

/** A key on its own. A driver is free to serve the calls of one task in one transaction, and IndexedDB's does. */
export class Transactional<T> extends Direct<T> {
  protected override onLateRead = this.cell.spec.driver["~timesOut"] && this.reportLate.bind(this);

  protected override commit(): void {
    const { driver, storageKey } = this.cell.spec;
    if (this.job) return;
    transact({
      members: [this],
      run: (change) => driver.transact?.(storageKey, (text) => change([text])[0] as Text),
    });
  }
}
