// Who must be committed with whom. The writes of one task are a group. A cell's queue is stored whole, so two groups
// that share a cell become one, unless the first is on its way already.
import { soon } from "../../steps.js";

export interface Groups<Member> {
  of(member: Member): Set<Member> | undefined;
  /** Puts it with those that have joined in this task. */
  join(member: Member): void;
  unite(members: Iterable<Member>): void;
  dissolve(group: Set<Member>): void;
  /** Whether any of them is in a group with others. */
  reachBeyond(members: Set<Member>): boolean;
}

export function createGroups<Member extends object>(): Groups<Member> {
  const groups = new WeakMap<Member, Set<Member>>();
  /** The one that joined last, while its task lasts. */
  let latest: Member | undefined;

  function pair(a: Member, b: Member) {
    let [larger = new Set([a]), smaller = new Set([b])] = [groups.get(a), groups.get(b)];
    if (larger === smaller) return;
    if (larger.size < smaller.size) [larger, smaller] = [smaller, larger];
    groups.set(a, larger).set(b, larger);
    for (const member of smaller) groups.set(member, larger.add(member));
  }

  return {
    of: (member) => groups.get(member),
    join(member) {
      if (!latest) soon(() => (latest = undefined));
      pair(latest ?? member, member);
      latest = member;
    },
    unite(members) {
      let first: Member | undefined;
      for (const member of members) {
        first ??= member;
        pair(first, member);
      }
    },
    dissolve(group) {
      if (latest && group.has(latest)) latest = undefined;
      for (const member of group) groups.delete(member);
    },
    reachBeyond(members) {
      const joined = new Set([...members].map((member) => groups.get(member)));
      return [...joined].some((group) => group && [...group].some((member) => !members.has(member)));
    },
  };
}
