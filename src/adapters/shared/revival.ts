// Apps revive dates in their hydration hook, and their hooks also have side effects. So the hook runs for another
// tab's change only where a state holds something that JSON alters. Writers tell that by a record in localStorage.
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { readRecord, writeRecord } from "./revisions.js";

export interface Revival {
  /** `part` is the stored part of `state`. */
  isNeeded(state: unknown, part: unknown): boolean;
  /** Call before a write. */
  note(state: unknown, part: unknown): void;
  /** Call after a removal. */
  forget(): void;
}

/** It looks at the state, since `partialize` may have turned the dates into text already. */
function isAltered(state: unknown, part: unknown, unwrap = (value: object): unknown => value): boolean {
  const names = Object.keys(Object(part));
  const level = Object(state);
  const reached = new Set(names.every((name) => name in level) ? names.map((name) => level[name]) : [state]);
  for (const each of reached) {
    const value = isObject(each) ? unwrap(each) : each;
    if (isPlainArray(value) || isPlainObject(value))
      for (const inner of Object.values(value)) reached.add(inner);
    else if (
      isObject(value) ||
      typeof value === "bigint" ||
      (typeof value === "number" && !Number.isFinite(value))
    )
      return true;
  }
  return false;
}

export function createRevival(library: string, name: string, unwrap?: (value: object) => unknown): Revival {
  const key = `${library}#revive:${name}`;
  return {
    isNeeded: (state, part) => !!readRecord(key) || isAltered(state, part, unwrap),
    note(state, part) {
      if (!readRecord(key) && isAltered(state, part, unwrap)) writeRecord(key, "1");
    },
    forget: () => writeRecord(key, null),
  };
}
