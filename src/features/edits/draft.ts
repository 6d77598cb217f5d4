// A draft is a copy of a stored value that the app changes in place. Its changes become updates, and what the key
// shows is worked back into it.
import {
  findCell,
  handOut,
  madeFrom,
  type Placeholder,
  peek,
  saveDraftSoon,
  saveDrafts,
} from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal } from "../../core/values/equal.js";
import { type Place, placeOf } from "../objects/field.js";
import { alignDraft, type Material, type Owner } from "./align.js";
import { carryOver, editing } from "./edit.js";
import { createSnapshots, type Snapshot } from "./snapshots.js";
import { createSuccessors } from "./successors.js";

/** How a framework observes a draft. It calls `draft.touch()` when any part is changed. */
export interface Observer<T> {
  /** Makes an object observable, unless it is already. */
  observe<V>(value: V): V;
  /** The object that an observable one was made from. */
  sourceOf(part: object): object;
  /** What holds the contents of an observable object. Reading that is quick. */
  rawOf(part: object): object;
  /** Runs `work` on the root, or on what is behind it, without its reads being tracked. */
  peek<R>(root: T, work: (root: T) => R): R;
  /** For a framework that must be asked: changes to these new parts must be told too, also once they have left the draft. */
  watch?(parts: object[]): void;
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

/** For each object that was made for a draft, where that draft's value lives. Each draft has a `Place` of its own. */
const makers = /* @__PURE__ */ new WeakMap<object, Place>();

function ownerIn(place: Place, maker: Place | undefined): Owner {
  if (!maker) return "the app";
  if (maker === place) return "this draft";
  const overlaps =
    maker.root === place.root && maker.path.every((name, at) => name === (place.path[at] ?? name));
  return overlaps ? "an overlapping draft" : "another draft";
}

/** With `isPlaceholder`, `first` is what a server has rendered. */
export function createDraft<T>(
  stored: Stored<T>,
  first: T,
  observer: Observer<T>,
  isPlaceholder?: boolean,
): Draft<T> {
  const place = { ...placeOf(stored as Stored<unknown>) };
  const cell = findCell(place.root);
  /** The id of the latest operation, if it is a pending write of this value as a whole, and no edit of a part. */
  const overwriteOf = () => {
    const latest = cell?.pending.at(-1);
    const isOfPart = latest?.path !== undefined && !place.path.length;
    const isEdit = latest?.isPure && !latest.overwrites;
    return isOfPart || isEdit ? undefined : latest?.id;
  };
  const takeSnapshot = createSnapshots(observer.rawOf);
  const successors = createSuccessors();
  const material: Material = {
    copy: (value) => observer.observe(deepCopy(value, { made: (part) => makers.set(part, place) })),
    ownerOf: (part) => ownerIn(place, makers.get(observer.sourceOf(part))),
    onReplaced: successors.add,
  };

  let root: T;
  /** The root as it was when it last agreed with the key. */
  let agreed: Snapshot<T>;
  /** The key's own value, while that is known to be equal to a snapshot. */
  let twin: { value: T; of: T } | undefined;
  let overwrite = overwriteOf();
  let placeholder: Placeholder = isPlaceholder ? [first] : undefined;
  let isTouched = false;
  let isAligning = false;
  let hasMissedNews = false;
  let isOverwriting = false;

  function take(next: T) {
    const isReplaced = !Object.is(next, root);
    root = next;
    observer.onShown(isReplaced);
  }

  /** Takes the root as it is now for what is agreed. Returns whether it holds a part of an overlapping draft. */
  function agree(next = root): boolean {
    const added: object[] = [];
    let hasOverlap = false;
    agreed = observer.peek(next, (plain) =>
      takeSnapshot(plain, (part, isNew) => {
        if (isNew) added.push(part);
        hasOverlap ||= material.ownerOf(part) === "an overlapping draft";
      }),
    );
    observer.watch?.(added);
    return hasOverlap;
  }

  function align(value: T, replaces: boolean) {
    let next: T;
    isAligning = true;
    try {
      next = observer.peek(root, () => alignDraft(root, value, material, replaces));
    } finally {
      isAligning = false;
    }
    agree(next);
    // A watcher that runs at once has seen the draft half aligned, and may have changed it, or written to the key.
    if (equal(value, agreed.value)) pairWith(value);
    else {
      agreed = { ...agreed, value: deepCopy(value), isTree: false };
      draft.touch();
    }
    const isBehind = hasMissedNews;
    hasMissedNews = false;
    take(next);
    if (isBehind) draft.show(peek(stored));
  }

  /** Agrees on the root as the app has left it. Parts of an overlapping draft give way to copies. */
  function takeStock() {
    observer.peek(root, successors.passOnEdits);
    if (agree()) align(agreed.value, false);
    isTouched = false;
  }

  function save() {
    if (isAligning) return;
    const [{ value: before, isTree: wasTree }, wasTouched] = [agreed, isTouched];
    takeStock();
    const { value: after, isTree, hasInstances } = agreed;
    // What has changed inside an instance of a class cannot be told, let alone merged.
    if (hasInstances && wasTouched) return overwriteWith(after);
    if (equal(before, after)) return;
    const shortcut = (current: T, start: T) => {
      if (!wasTree || !isTree || !twin || twin.value !== current || twin.of !== start) return undefined;
      twin = { value: carryOver(start, after, current), of: after };
      return twin.value;
    };
    madeFrom(placeholder, () => stored.update(editing(cell, { before, after }, shortcut)));
  }

  /** A key that is changed in place gets a new identity. A field's part may keep its own, and so cannot be trusted. */
  function pairWith(value: T) {
    twin = cell && !place.path.length ? { value, of: agreed.value } : undefined;
  }

  function overwriteWith(value: T) {
    isOverwriting = true;
    try {
      madeFrom(placeholder, () => stored.set(deepCopy(value)));
    } finally {
      isOverwriting = false;
      overwrite = overwriteOf();
    }
  }

  const draft: Draft<T> = {
    get() {
      // Another draft of the key may have been changed just now.
      if (cell) saveDrafts(cell, save);
      if (cell && !(placeholder && cell.base)) handOut(cell);
      return root;
    },
    set(next) {
      saveDrafts(cell);
      take(observer.observe(next));
      takeStock();
      overwriteWith(agreed.value);
    },
    touch() {
      isTouched ||= !isAligning;
      saveDraftSoon(save, cell);
    },
    show(value) {
      hasMissedNews ||= isAligning;
      if (isAligning) return;
      // Only a change that did not come through this key can get here before the draft is saved.
      const isAhead = isTouched;
      if (isAhead) save();
      // This tab's own write replaces, as assigning does: the app may have kept the old value to go back to.
      const latest = overwriteOf();
      const isCleared = !!cell && cell.view.value === undefined;
      const replaces = isCleared || (!!latest && latest !== overwrite && !isOverwriting);
      overwrite = latest;
      const wanted = isAhead ? peek(stored) : value;
      placeholder = undefined;
      // Whoever holds the draft now has the stored value.
      if (cell?.base) handOut(cell);
      // Mostly this is the echo of the draft's own change.
      const isTwin = twin?.value === wanted && twin?.of === agreed.value;
      const isEcho = isTwin || equal(wanted, agreed.value);
      if (!isEcho) return align(wanted, replaces);
      pairWith(wanted);
      observer.onShown(false);
    },
  };
  root = material.copy(first);
  agree();
  pairWith(first);
  return draft;
}
