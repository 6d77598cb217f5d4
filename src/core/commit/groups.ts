// For keys whose writes belong together, on a medium that can store several keys or none. The writes of one task are
// a group, and a group is one transaction. A key's operations are stored together, so two groups that share a key
// become one, unless the first is on its way already.
import type { TransactAll } from "../driver.js";
import type { Base, Cell, Sent } from "../key/inside.js";
import { soon } from "../steps.js";
import { canHandOverAll, handOver } from "./closing.js";
import type { Direct } from "./direct.js";
import { Transactional, transact } from "./transactional.js";

type Member = Grouped<unknown>;

export interface Medium {
  transactAll: TransactAll;
  markerKey: string;
  /** When the keys were last cleared, by the marker's text. */
  lastClear(marker: string | null): number;
}

/** Who must be committed with whom, and when. */
export class Groups {
  readonly #medium: Medium;
  readonly #groups = new WeakMap<Member, Set<Member>>();
  /** The one that joined last, while its task lasts. */
  #latest: Member | undefined;
  readonly #planned = new Set<Member>();
  /** The groups that a closing page could not hand over. */
  readonly #kept = new WeakSet<Set<Member>>();

  constructor(medium: Medium) {
    this.#medium = medium;
  }

  /** Puts it with those that have been written to in this task. */
  join(member: Member): void {
    if (!this.#latest) soon(() => (this.#latest = undefined));
    this.#pair(this.#latest ?? member, member);
    this.#latest = member;
  }

  /** Its group is committed in a microtask, when all that are due are known. */
  plan(member: Member): void {
    if (!this.#planned.size) soon(() => this.#startPlanned());
    this.#planned.add(member);
  }

  /** In a closing page: the members of its group, if all can be handed over. Otherwise it is planned as usual. */
  takeForClosing(member: Member): Member[] {
    const group = this.#groups.get(member) ?? new Set([member]);
    const members = this.#kept.has(group) ? undefined : [...group].filter(({ hasWork }) => hasWork);
    if (members && canHandOverAll(members)) {
      this.#dissolve(group);
      return members;
    }
    this.#kept.add(group);
    this.plan(member);
    return [];
  }

  #pair(a: Member, b: Member) {
    const groups = this.#groups;
    let [larger = new Set([a]), smaller = new Set([b])] = [groups.get(a), groups.get(b)];
    if (larger === smaller) return;
    if (larger.size < smaller.size) [larger, smaller] = [smaller, larger];
    groups.set(a, larger).set(b, larger);
    for (const member of smaller) groups.set(member, larger.add(member));
  }

  #unite(members: Member[]) {
    for (const member of members) this.#pair(members[0] as Member, member);
  }

  #dissolve(group: Set<Member>) {
    if (this.#latest && group.has(this.#latest)) this.#latest = undefined;
    for (const member of group) this.#groups.delete(member);
  }

  /** Whether a later task has put any of them in a group with others. */
  #reachBeyond(members: Member[]) {
    const own = new Set(members);
    const joined = new Set(members.map((member) => this.#groups.get(member)));
    return [...joined].some((group) => group && [...group].some((member) => !own.has(member)));
  }

  #startPlanned() {
    const due = [...this.#planned].filter(({ isDue, cell }) => isDue && !cell.host.clearing);
    this.#planned.clear();
    // Those in no group only bring their entries up to date.
    this.#unite(due.filter((member) => !this.#groups.has(member)));
    for (const group of new Set(due.map((member) => this.#groups.get(member) as Set<Member>))) {
      const members = [...group].filter(({ hasWork }) => hasWork);
      const busy = members.find(({ job }) => job);
      if (busy) {
        Promise.resolve(busy.job?.done).then(() => {
          for (const member of members) this.plan(member);
        });
      } else {
        this.#dissolve(group);
        this.#start(members);
      }
    }
  }

  #start(members: Member[]) {
    const { transactAll, markerKey, lastClear } = this.#medium;
    /** Sealed now, a text holds nothing of a later task, whose other writes are not in this transaction. */
    const early = new Map<Direct<unknown>, [sent: Sent<unknown>, over: Base<unknown>]>();
    for (const member of members) {
      const { base } = member.cell;
      member.isDue = member.isAsync = true;
      try {
        if (base) early.set(member, [member.seal(), base]);
      } catch {
        // It fails again in the transaction, which reports it.
      }
    }
    const keys = [markerKey, ...members.map(({ cell }) => cell.spec.storageKey)];
    transact({
      members,
      readsClear: true,
      run: (change) =>
        transactAll(keys, ([marker = null, ...texts]) => [marker, ...change(texts, lastClear(marker))]),
      seal: (due, sealOne) => {
        const stillHolds = due.every((member) => early.get(member)?.[1] === member.cell.base);
        if (stillHolds) return due.map((member) => early.get(member)?.[0] as Sent<unknown>);
        // Sealed anew, the texts hold the later writes too. If those reach further, the next turn takes them all.
        return this.#reachBeyond(members) ? undefined : due.map(sealOne);
      },
      onUnstored: () => this.#unite(members.filter(({ hasWork }) => hasWork)),
    });
  }
}

export class Grouped<T> extends Transactional<T> {
  readonly #groups: Groups;

  constructor(cell: Cell<T>, groups: Groups) {
    super(cell);
    this.#groups = groups;
  }

  override plan(isFirst: boolean): void {
    this.#groups.join(this as Member);
    super.plan(isFirst);
  }

  protected override commit(): void {
    this.#groups.plan(this as Member);
  }

  protected override commitBeforeClosing(): void {
    for (const member of this.#groups.takeForClosing(this as Member)) member.#commitAlone();
  }

  #commitAlone() {
    this.isDue = true;
    super.commit();
    handOver(this, (over) => this.seal(over));
  }

  /** Operations that were made after it was sealed have had their turn, and get another. */
  override send(sent: Sent<T>): void {
    super.send(sent);
    this.isDue = this.cell.lastId > sent.through;
  }
}
