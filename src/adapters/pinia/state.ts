// Shows a state in a Pinia store by changing it in place, so that the parts which components hold stay live.
import type { StateTree, Store } from "pinia";
import { isReactive, reactive, toRaw } from "vue";
import { isObject, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import type { Material } from "../../features/edits/align.js";
import { fill, put } from "../../features/edits/fill.js";
import { createSuccessors } from "../../features/edits/successors.js";
import { changeOf } from "./changes.js";
import { doubledIn } from "./raw.js";

export interface LiveState {
  show(state: StateTree): void;
  /** Brings in the changes to objects that the app still holds, though copies have taken their place. */
  passOnEdits(): void;
}

/** `select` gives the part of a state that is stored. */
export function createLiveState(store: Store, select: (state: StateTree) => StateTree): LiveState {
  /** Any other object may be a constant of the app's, and is not changed. */
  const own = new WeakSet<object>();
  /** A setup store's reactive() is in no ref, so another object cannot take its place. */
  const isFixed = (part: unknown) => Object.values(toRaw(store)).includes(part);
  /** A change that is meant for one of their places would show in the other, and be saved there. */
  let doubled = new Set<object>();
  const successors = createSuccessors();
  const material: Material = {
    copy: (value) => deepCopy(value, { made: (part) => own.add(part) }),
    ownerOf(part) {
      // Vue would not hear of a change inside a shallowRef.
      if (!isReactive(part)) return "another draft";
      if (doubled.has(toRaw(part))) return "another draft";
      return own.has(toRaw(part)) ? "this draft" : "the app";
    },
    onReplaced: (part, successor) => successors.add(part, reactive(successor)),
  };

  // The original patches the default's objects too, but never its lists, which $reset() may go back to.
  function claim(level: StateTree, storedLevel: StateTree) {
    for (const name of Object.keys(storedLevel)) {
      const part = level[name];
      if (!isReactive(part) || own.has(toRaw(part))) continue;
      if (isPlainObject(part) || isFixed(part)) {
        own.add(toRaw(part));
        claim(part, storedLevel[name]);
      } else put(level, name, material.copy(part));
    }
  }
  claim(store.$state, select(store.$state));

  function show(next: StateTree) {
    const live: StateTree = store.$state;
    const gone = Object.keys(live).filter((name) => !Object.hasOwn(next, name));
    const changed = Object.entries(next).filter(([name, part]) => !equal(live[name], part));
    if (!changed.length && !gone.length) return;
    doubled = doubledIn(select(live));
    const changes = changed.map(([name, part]) => [name, changeOf(live[name], part, material)] as const);
    store.$patch(() => {
      for (const name of gone) delete live[name];
      for (const [name, change] of changes) {
        const aligned = change();
        if (aligned === live[name]) continue;
        if (isObject(aligned) && isReactive(live[name]) && isFixed(live[name])) fill(live[name], aligned);
        else put(live, name, aligned);
      }
    });
  }

  return { show, passOnEdits: successors.passOnEdits };
}
