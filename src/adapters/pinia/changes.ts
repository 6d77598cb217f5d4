// Finds the few places where a live state differs from one that shares most of its objects, so that only those are aligned.
import { toRaw } from "vue";
import { idOf, isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { alignDraft, type Material } from "../../features/edits/align.js";
import { put } from "../../features/edits/fill.js";
import { matchById } from "../shared/rows.js";

type Level = Record<string, unknown>;

/** Makes the change, and returns the part or what is to take its place. */
type Change = () => unknown;
type Find = (part: unknown, wanted: unknown) => Change;

function changeOfRows(list: unknown[], wanted: unknown[], find: Find): Change | undefined {
  const rows = list.slice();
  const matches = matchById(rows, wanted);
  if (!matches) return undefined;
  const changes = wanted.map((row, index) => find(matches[index], row));
  return () => {
    for (const [index, change] of changes.entries()) {
      const row = change();
      if (index >= rows.length || !Object.is(row, rows[index])) list[index] = row;
    }
    list.length = changes.length;
    return list;
  };
}

function changeOfProperties(level: Level, wanted: Level, find: Find): Change | undefined {
  const names = Object.keys(wanted);
  const gone = Object.keys(level).filter((name) => !Object.hasOwn(wanted, name));
  const kept = Object.keys(level).filter((name) => Object.hasOwn(wanted, name));
  if (idOf(level) !== idOf(wanted) || kept.some((name, index) => name !== names[index])) return undefined;
  const changes = names.map((name, index) => {
    const isNew = index >= kept.length;
    return { name, isNew, change: find(isNew ? undefined : level[name], wanted[name]) };
  });
  return () => {
    for (const name of gone) delete level[name];
    for (const { name, isNew, change } of changes) {
      const part = change();
      if (isNew || !Object.is(part, level[name])) put(level, name, part);
    }
    return level;
  };
}

const mayChange = (part: unknown, { ownerOf }: Material) =>
  isObject(part) && ownerOf(part) === "this draft" && !Object.isFrozen(toRaw(part));

function changeInside(part: unknown, wanted: unknown, find: Find): Change | undefined {
  if (isPlainArray(part) && isPlainArray(wanted)) return changeOfRows(part, wanted, find);
  return isPlainObject(part) && isPlainObject(wanted) ? changeOfProperties(part, wanted, find) : undefined;
}

/** What makes `part` equal to `wanted`. That is read at once, since it may hold objects that are about to change. */
export function changeOf(root: unknown, value: unknown, material: Material): Change {
  /** So that a cycle ends, and an object that stands in two places is changed for the first alone. */
  const visited = new Set<unknown>();
  const find: Find = (part, wanted) => {
    if (Object.is(part, wanted)) return () => part;
    const isFirst = !visited.has(part);
    visited.add(part);
    const inside = isFirst && mayChange(part, material) && changeInside(part, wanted, find);
    if (inside) return inside;
    const copy = deepCopy(wanted);
    return () => alignDraft(isFirst ? part : undefined, copy, material);
  };
  return find(root, value);
}
