// Shows a state in a Pinia store by changing it in place, so that the parts which components hold stay live.
import type { StateTree, Store } from "pinia";
import { isReactive, toRaw } from "vue";
import { isObject } from "../../core/values/contents.js";
import { alignDraft, type Material } from "../../features/edits/align.js";
import { fill, put } from "../../features/edits/fill.js";
import { isEqual, snapshot } from "../../features/objects/values.js";

export function createShow(store: Store): (state: StateTree) => void {
  /** Any other object may be a constant of the app's, and is not changed. */
  const own = new WeakSet<object>();
  snapshot(store.$state, { made: (_, part) => own.add(toRaw(part)) });
  const material: Material = {
    copy: (value) => snapshot(value, { made: (part) => own.add(part) }),
    ownerOf: (part) => (own.has(toRaw(part)) ? "this draft" : "the app"),
    onSucceeded() {},
  };

  return (next) => {
    const live: StateTree = store.$state;
    const changed = Object.entries(next).filter(
      ([name, part]) => !isEqual(live[name], part, { ordered: true }),
    );
    if (!changed.length) return;
    const wanted = snapshot(changed);
    store.$patch(() => {
      for (const [name, part] of wanted) {
        const aligned = alignDraft(live[name], part, material);
        if (aligned === live[name]) continue;
        // A setup store's reactive() is in no ref, so another object cannot take its place.
        if (isReactive(toRaw(live)[name]) && isObject(aligned)) fill(live[name], aligned);
        else put(live, name, aligned);
      }
    });
  };
}
