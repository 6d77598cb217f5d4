// A draft is a copy of a stored value that the app changes in place. Its changes become updates, and what the key
// shows is worked back into it.
import { saveDraftSoon, saveDrafts } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { share } from "../../core/values/share.js";
import { isEqual, snapshot } from "../objects/values.js";
import { alignDraft, type Material } from "./align.js";
import { mergeEdit } from "./merge.js";

/** Makes the difference between two values an update. Nothing may change them afterwards. */
export function applyEdit<T>(stored: Stored<T>, before: T, after: T): void {
  stored.update((current) => share(current, mergeEdit(before, snapshot(after), current)));
}

/** How a framework observes a draft. It calls `draft.touch()` when any part is changed. */
export interface Observer<T> extends Material {
  /** Makes a new root observable. */
  observe(root: T): T;
  /** Runs `work` on the root, or on what is behind it, without its reads being tracked. */
  peek<R>(root: T, work: (root: T) => R): R;
  /** For a framework that tells of one change only: the next must be told again. */
  rearm?(root: T): void;
  /** The key has changed. The draft has a new root only if `isReplaced`. */
  onShown(isReplaced: boolean): void;
}

export interface Draft<T> {
  get(): T;
  /** Replaces the value, as the key's `set` does. `root` may hold parts of this draft, which stay live. */
  set(root: T): void;
  touch(): void;
  /** Whether it has changes that the key has yet to get. */
  isTouched(): boolean;
  /** Works in what the key shows now. */
  show(value: T): void;
}

export function createDraft<T>(stored: Stored<T>, first: T, observer: Observer<T>): Draft<T> {
  let root = observer.observe(observer.copy(first));
  /** The root as it was when it last agreed with the key. */
  let agreed = snapshot(first);
  let isTouched = false;
  let isAligning = false;

  function save() {
    let hasInstances = false;
    const shared = () => {
      hasInstances = true;
    };
    const [before, wasTouched] = [agreed, isTouched];
    agreed = observer.peek(root, (plain) => snapshot(plain, { shared }));
    isTouched = false;
    observer.rearm?.(root);
    // What has changed inside an instance of a class cannot be told, let alone merged.
    if (hasInstances && wasTouched) stored.set(snapshot(agreed));
    else if (!isEqual(before, agreed, { ordered: true })) applyEdit(stored, before, agreed);
  }

  function take(next: T) {
    const isReplaced = !Object.is(next, root);
    if (isReplaced) root = observer.observe(next);
    observer.rearm?.(root);
    observer.onShown(isReplaced);
  }

  observer.rearm?.(root);
  return {
    get() {
      // Another draft of the key may have been changed just now.
      saveDrafts(save);
      return root;
    },
    set(next) {
      saveDrafts();
      const value = observer.peek(next, snapshot);
      agreed = snapshot(value);
      take(next);
      stored.set(value);
    },
    isTouched: () => isTouched,
    touch() {
      isTouched ||= !isAligning;
      saveDraftSoon(save);
    },
    show(value) {
      // Only a change that did not come through a key can get here before the draft is saved.
      const isAhead = isTouched;
      if (isAhead) save();
      const latest = isAhead ? stored.get() : value;
      agreed = snapshot(latest);
      isAligning = true;
      let aligned: T;
      try {
        aligned = observer.peek(root, () => alignDraft(root, latest, observer));
      } finally {
        isAligning = false;
      }
      take(aligned);
    },
  };
}
