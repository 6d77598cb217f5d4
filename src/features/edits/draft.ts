// A draft is a copy of a stored value that the app changes in place. Its changes become updates, and what the key
// shows is worked back into it.
import { findCell, lastOverwrite, saveDraftSoon, saveDrafts } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { share } from "../../core/values/share.js";
import { placeOf } from "../objects/field.js";
import { isEqual, snapshot } from "../objects/values.js";
import { alignDraft, type Material } from "./align.js";
import { mergeEdit } from "./merge.js";
import { createSuccessors } from "./successors.js";

/** Makes the difference between two values an update. Nothing may change them afterwards. */
export function applyEdit<T>(stored: Stored<T>, before: T, after: T): void {
  stored.update((current) => share(current, mergeEdit(before, snapshot(after), current)));
}

/** How a framework observes a draft. It calls `draft.touch()` when any part is changed. */
export interface Observer<T> {
  /** Makes an object observable, unless it is already. */
  observe<V>(value: V): V;
  /** The object that an observable one was made from. */
  sourceOf(part: object): object;
  /** Runs `work` on the root, or on what is behind it, without its reads being tracked. */
  peek<R>(root: T, work: (root: T) => R): R;
  /** For a framework that tells of one change only: the next must be told again. */
  rearm?(root: T): void;
  /** Changes to this part must be told, though it has left the draft. */
  goOnObserving?(part: object): void;
  /** The key has changed. The draft has a new root only if `isReplaced`. */
  onShown(isReplaced: boolean): void;
}

export interface Draft<T> {
  get(): T;
  /** Replaces the value, as the key's `set` does. `root` may hold parts of this draft, which stay live. */
  set(root: T): void;
  touch(): void;
  /** Works in what the key shows now. */
  show(value: T): void;
}

/** For each object that was made for a draft, which draft that was. */
const makers = /* @__PURE__ */ new WeakMap<object, object>();

export function createDraft<T>(stored: Stored<T>, first: T, observer: Observer<T>): Draft<T> {
  const { root: key, path } = placeOf(stored as Stored<unknown>);
  const cell = findCell(key);
  const overwriteOf = () => cell && lastOverwrite(cell, path.length > 0);
  const successors = createSuccessors();
  const material: Material = {
    copy: (value) => observer.observe(snapshot(value, { made: (part) => makers.set(part, draft) })),
    ownerOf(part) {
      const maker = makers.get(observer.sourceOf(part));
      return maker ? (maker === draft ? "this draft" : "another draft") : "the app";
    },
    onSucceeded(part, successor) {
      successors.add(part, successor);
      observer.goOnObserving?.(part);
    },
  };

  let root: T;
  /** The root as it was when it last agreed with the key. */
  let agreed = snapshot(first);
  let overwrite = overwriteOf();
  let isTouched = false;
  let isAligning = false;
  let isOverwriting = false;

  function take(next: T) {
    const isReplaced = !Object.is(next, root);
    root = next;
    observer.rearm?.(root);
    observer.onShown(isReplaced);
  }

  function align(value: T, replaces: boolean) {
    agreed = snapshot(value);
    isAligning = true;
    try {
      take(observer.peek(root, () => alignDraft(root, value, material, replaces)));
    } finally {
      isAligning = false;
    }
  }

  /** Even where the key tells of no change, aligning takes out the parts that belong to another draft. */
  function write(value: T, send: () => void) {
    agreed = value;
    send();
    if (agreed === value) align(value, false);
  }

  function save() {
    let hasInstances = false;
    const shared = () => {
      hasInstances = true;
    };
    const before = agreed;
    const after = observer.peek(root, (plain) => {
      successors.passOnEdits();
      return snapshot(plain, { shared });
    });
    const wasTouched = isTouched;
    isTouched = false;
    // What has changed inside an instance of a class cannot be told, let alone merged.
    if (hasInstances && wasTouched) write(after, () => overwriteWith(after));
    else if (!isEqual(before, after, { ordered: true })) write(after, () => applyEdit(stored, before, after));
    else if (wasTouched) align(after, false);
    observer.rearm?.(root);
  }

  function overwriteWith(value: T) {
    isOverwriting = true;
    try {
      stored.set(snapshot(value));
    } finally {
      isOverwriting = false;
      overwrite = overwriteOf();
    }
  }

  const draft: Draft<T> = {
    get() {
      // Another draft of the key may have been changed just now.
      if (cell) saveDrafts(cell, save);
      return root;
    },
    set(next) {
      saveDrafts(cell);
      take(observer.observe(next));
      const value = observer.peek(root, snapshot);
      write(value, () => overwriteWith(value));
    },
    touch() {
      isTouched ||= !isAligning;
      saveDraftSoon(save, cell);
    },
    show(value) {
      // Only a change that did not come through this key can get here before the draft is saved.
      const isAhead = isTouched;
      if (isAhead) save();
      // A `set` in this tab replaces, as assigning does: the app may have kept the old value to go back to.
      const latest = overwriteOf();
      const replaces = !!latest && latest !== overwrite && !isOverwriting;
      overwrite = latest;
      align(isAhead ? stored.get() : value, replaces);
    },
  };
  root = material.copy(first);
  observer.rearm?.(root);
  return draft;
}
