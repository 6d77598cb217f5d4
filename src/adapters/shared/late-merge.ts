// What a page on the original library has changed since its state was adopted, made again on ours.
import { isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { idOf } from "../../core/values/share.js";
import { pathInto, sumOf, sumsIn } from "../../features/edits/digest.js";
import { mergeEdit } from "../../features/edits/merge.js";
import { isEqual } from "../../features/objects/values.js";

type Level = Record<string, unknown>;

export interface Past {
  /** The digest of the state that was adopted. With none, their state may be older than ours, which then stands. */
  adopted: Set<string>;
  /**
   * Their state is known to have grown from that one. Otherwise their page may have found no entry and started
   * afresh, so what they lack, or have as it was at first, is no change.
   */
  isContinued: boolean;
  /** Some of their change cannot be told from a fresh start, and has been left out. */
  onDoubt(): void;
}

const own = (level: unknown, name: string) =>
  isPlainObject(level) && Object.hasOwn(level, name) ? level[name] : undefined;

function mergeList(theirs: unknown[], ours: unknown[], path: string, past: Past): unknown[] {
  const [theirSums, ourSums] = [sumsIn(theirs, path), sumsIn(ours, path)];
  const [theyHave, weHave] = [new Set(theirSums), new Set(ourSums)];
  const those = (list: unknown[], sums: string[], has: (sum: string) => boolean) =>
    list.filter((_, index) => has(sums[index] as string));
  // What both have is no news either, so two tabs can merge one change.
  const kept = those(theirs, theirSums, (sum) => past.adopted.has(sum) || weHave.has(sum));
  const gone = those(ours, ourSums, (sum) => past.adopted.has(sum) && !theyHave.has(sum));
  const hasGrownFromOurs = past.isContinued || (past.adopted.size > 0 && kept.length >= gone.length);
  if (hasGrownFromOurs || !ours.length) return mergeEdit([...kept, ...gone], theirs, ours);

  const takenIds = new Set([undefined, ...ours.map(idOf)]);
  const news = those(theirs, theirSums, (sum) => !past.adopted.has(sum) && !weHave.has(sum));
  const added = news.filter((row) => !takenIds.has(idOf(row)));
  if (added.length < news.length) past.onDoubt();
  return [...ours, ...added];
}

function mergeLevel(theirs: Level, ours: Level, initial: unknown, path: string, past: Past): Level {
  const entries = Object.keys({ ...ours, ...theirs }).map((name) => [
    name,
    mergeLate(own(theirs, name), own(ours, name), own(initial, name), past, pathInto(path, name)),
  ]);
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}

/** `ours`, with their changes. It changes none of the three, and may hold their parts. */
export function mergeLate(theirs: unknown, ours: unknown, initial: unknown, past: Past, path = ""): unknown {
  const wasAdopted = (part: unknown) => past.adopted.has(sumOf(part, path));
  if (theirs === undefined) return past.isContinued && wasAdopted(ours) ? undefined : ours;
  if (wasAdopted(theirs) || (!past.isContinued && isEqual(theirs, initial))) return ours;
  if (isPlainArray(theirs) && isPlainArray(ours)) return mergeList(theirs, ours, path, past);
  const isSameThing = isPlainObject(theirs) && isPlainObject(ours) && (!path || idOf(theirs) === idOf(ours));
  if (isSameThing) return mergeLevel(theirs, ours, initial, path, past);
  if (past.adopted.size || isEqual(ours, initial) || isEqual(ours, theirs)) return theirs;
  past.onDoubt();
  return ours;
}
