// Keys cannot be committed together, so linked values form a group with one leader. Every local write is
// passed on to the leader, whose updates are lossless, and the others copy what the leader ends up with.

import { LAG } from "../../core/commit/patience.js";
import { demand } from "../../core/demand.js";
import { callSafely } from "../../core/errors.js";
import type { Cell, Updater } from "../../core/key/inside.js";
import { cellOf, intercept, keyOf, madeFrom, peek } from "../../core/key/inside.js";
import { inBackground } from "../../core/steps.js";
import type { Key, State, Stored } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { placeOf } from "./field.js";
import { readPath, writePath } from "./path.js";

/** A key or field that has links. */
interface Member {
  stored: Stored<unknown>;
  cell: Cell<unknown>;
  path: string[];
  links: Set<Link>;
  /** Its value, and its key's, before the write that is being passed on. */
  before: [part: unknown, whole: unknown];
  /** On a leader: this tab has writes to the group that are not committed yet. */
  busy?: boolean;
  lastLook?: ReturnType<typeof setTimeout>;
  leave(): void;
}

interface Link {
  ends: [Member, Member];
  age: number;
}

/** Deeper than any chain that settles: only a value that is linked into itself gets here. */
const MAX_NESTING = 100;

const membersOn = /* @__PURE__ */ new WeakMap<object, Set<Member>>();
let linksMade = 0;
let nesting = 0;
/** The member that a link is about to write to. That write is not passed on again. */
let receiver: Member | undefined;

const isIn = (member: Member, ...states: State[]) => states.includes(keyOf(member.cell).status().state);

/** Everything linked to `member`, leader first: the `a` of the oldest link. */
function groupOf(member: Member): [Member, ...Member[]] {
  const group = new Set([member]);
  let oldest: Link | undefined;
  for (const { links } of group) {
    for (const link of links) {
      if (!oldest || link.age < oldest.age) oldest = link;
      for (const end of link.ends) group.add(end);
    }
  }
  const leader = oldest?.ends[0] ?? member;
  group.delete(leader);
  return [leader, ...group];
}

function writeTo(member: Member, write: (stored: Stored<unknown>) => void) {
  if (nesting > MAX_NESTING)
    throw new TypeError("Holdfast needs links that do not put a value inside itself");
  receiver = member;
  nesting++;
  try {
    write(member.stored);
  } finally {
    receiver = undefined;
    nesting--;
  }
}

const isElement = ({ cell, path }: Member) =>
  path.length > 0 && Array.isArray(readPath(peek(keyOf(cell)), path.slice(0, -1)));

function copy(source: Member, targets: Member[]) {
  for (const target of targets) {
    const value = peek(source.stored);
    // The next element would take its place, and be taken out by the next copy, until none is left.
    if (value === undefined && isElement(target)) continue;
    if (!equal(peek(target.stored), value, inAnyOrder))
      writeTo(target, (stored) => stored.set(deepCopy(value)));
  }
}

/** Copies the leader again after its updaters may have been replayed. What was cleared stays cleared. */
function catchUp([leader, ...others]: [Member, ...Member[]]) {
  const hasValue = (member: Member) => isIn(member, "saving", "saved");
  if (hasValue(leader)) copy(leader, others.filter(hasValue));
}

/** Follows this tab's own writes until they are committed. At other times a change is another tab's work. */
function followOwnWrites(member: Member) {
  const group = groupOf(member);
  const [leader] = group;
  if (!leader.busy || nesting) return;
  catchUp(group);
  leader.busy = group.some((each) => isIn(each, "loading", "saving", "unsaved"));
  clearTimeout(leader.lastLook);
  // The copies of two tabs that raced may have landed in the wrong order. By then all of them have arrived.
  if (!leader.busy) leader.lastLook = inBackground(() => catchUp(groupOf(leader)), LAG);
}

/** What `updater`, which ran on a member's whole key, does to the member's part. */
function narrow({ stored, path, before }: Member, updater: Updater<unknown>): Updater<unknown> {
  const [part, whole] = deepCopy(before);
  const result = deepCopy(peek(stored));
  const isPure = updater["~traits"]?.isPure;
  let runs = 0;
  const narrowed: Updater<unknown> = (current, rebasing) => {
    // So that both get one result, though the updater may make an id.
    if (!runs++ && equal(current, part, inAnyOrder)) return deepCopy(result);
    const onConflict = (at: string, lost: unknown) => rebasing?.onConflict?.(at, readPath(lost, path));
    const within = { isFromDefault: rebasing?.isFromDefault, onConflict: rebasing?.onConflict && onConflict };
    return readPath(updater(writePath(deepCopy(whole), path, current), within), path);
  };
  narrowed["~traits"] = { isPure };
  return narrowed;
}

/** Until the leader has loaded, whatever the others show is a placeholder for its value. */
function setLeader(leader: Stored<unknown>, cell: Cell<unknown>, value: unknown) {
  madeFrom(cell.base ? undefined : [peek(leader)], () => leader.set(value));
}

function passOn(member: Member, updater: Updater<unknown> | undefined, removed: boolean) {
  const group = groupOf(member);
  const [leader] = group;
  const others = group.filter((each) => each !== member);
  leader.busy = true;
  // A field has no entry to remove. It takes the default that shows now.
  const gone = removed ? others.filter(({ path }) => !path.length) : [];
  for (const other of gone) writeTo(other, (stored) => stored.remove());
  // A leader that could not be read shows its default, which is nothing to build on.
  if (!updater || isIn(leader, "unreadable", "newer")) {
    if (member !== leader && !gone.includes(leader))
      writeTo(leader, (stored) => setLeader(stored, leader.cell, deepCopy(peek(member.stored))));
    return copy(member, others);
  }
  if (member !== leader) writeTo(leader, (stored) => stored.update(updater as (current: unknown) => unknown));
  if (!isIn(leader, "loading")) copy(leader, group);
}

/**
 * Takes note of a write to `member`, and returns what passes it on. Where a key is linked both as a whole and
 * by a field, one write can reach a leader along two ways, and must count once.
 */
function prepareEdit(
  member: Member,
  updater: Updater<unknown> | undefined,
  removed: boolean,
  byLink: boolean,
) {
  const narrowed = updater && narrow(member, updater);
  const [leader] = groupOf(member);
  const [earlier, result] = [peek(leader.stored), peek(member.stored)];
  return () => {
    const now = peek(leader.stored);
    const hasArrived =
      leader !== member && (byLink || !Object.is(now, earlier)) && equal(now, result, inAnyOrder);
    if (!hasArrived) passOn(member, narrowed, removed);
  };
}

const remember = (member: Member) => {
  member.before = [peek(member.stored), peek(keyOf(member.cell))];
};

function onEdit(members: Set<Member>, updater: Updater<unknown> | undefined, value: unknown) {
  const written = receiver;
  receiver = undefined;
  const touched = [...members].filter(
    (member) => !member.path.length || !Object.is(peek(member.stored), member.before[0]),
  );
  const edits = touched
    .filter((member) => member !== written)
    // Where one write changes several members of a group, it counts once.
    .filter((member) => member === groupOf(member).find((each) => touched.includes(each)))
    .sort((a, b) => a.path.length - b.path.length)
    .map((member) => prepareEdit(member, updater, value === undefined, !!written));
  for (const edit of edits) edit();
}

function join(stored: Stored<unknown>, cell: Cell<unknown>, path: string[]): Member {
  const members = membersOn.get(cell) ?? new Set();
  membersOn.set(cell, members);
  for (const member of members) if (member.stored === stored) return member;
  const onChange = () => followOwnWrites(member);
  const stops = [keyOf(cell).listen(onChange), keyOf(cell).listenStatus(onChange)];
  const member: Member = {
    stored,
    cell,
    path,
    links: new Set(),
    before: [peek(stored), peek(keyOf(cell))],
    leave() {
      for (const stop of stops) stop();
      clearTimeout(member.lastLook);
      members.delete(member);
    },
  };
  members.add(member);
  intercept(cell, () => {
    members.forEach(remember);
    return ({ updater }) => callSafely(() => onEdit(members, updater, cell.view.value));
  });
  return member;
}

/**
 * Keeps two keys or fields equal in both directions, with `a` winning at the start. A change from another
 * tab causes no write, since that tab's own link has written both. Returns a function that undoes the link.
 */
export function link<T>(
  a: Stored<T>,
  // As a method, `set` would also pass if it took only some of the values of `a`.
  b: Stored<NoInfer<T>> & { set: (value: NoInfer<Exclude<T, undefined>>) => void },
): () => void {
  const locate = (stored: Stored<T>) => {
    const { root, path } = placeOf(stored as Stored<unknown>);
    return [stored as Stored<unknown>, cellOf(root as Key<unknown>), path] as const;
  };
  const [first, second] = [locate(a), locate(b)];
  const [[, cellA, pathA], [, cellB, pathB]] = [first, second];
  if (a === b || cellA.spec.driver.inert || cellB.spec.driver.inert) return () => {};
  const diverges = pathA.some((name, depth) => name !== (pathB[depth] ?? name));
  demand(cellA !== cellB || diverges, "two values to link, of which neither holds the other");

  const ends: Link["ends"] = [join(...first), join(...second)];
  const made: Link = { ends, age: linksMade++ };
  for (const end of ends) end.links.add(made);

  const start = () => {
    if (ends[0].links.has(made) && !isIn(ends[0], "unreadable", "newer")) copy(ends[0], groupOf(ends[0]));
  };
  if (ends.some((end) => isIn(end, "loading")))
    Promise.all([a.ready(), b.ready()]).then(() => callSafely(start));
  else start();

  return () => {
    for (const end of ends) if (end.links.delete(made) && !end.links.size) end.leave();
  };
}
