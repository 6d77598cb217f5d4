import { effectScope, isReactive, reactive, toRaw, watch } from "vue";
import type { Stored } from "../../core/stored.js";
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { createDraft } from "../../features/edits/draft.js";
import { snapshot } from "../../features/objects/values.js";
import type { Display } from "./follow.js";

/** The objects that were made for drafts. */
const own = /* @__PURE__ */ new WeakSet<object>();

const copy = <T>(value: T): T => snapshot(value, { made: (part) => own.add(part) });

/** A plain object may be a constant of the app's, so other tabs' changes go to a copy. Its parts stay as they are. */
function asRoot<T>(value: T): T {
  if (isReactive(value) || !(isPlainArray(value) || isPlainObject(value))) return value;
  const root = (Array.isArray(value) ? [...value] : { ...value }) as T & object;
  own.add(root);
  return root;
}

/** A key's value as a reactive object whose changes are saved. `onShown` hears of each change of the key. */
export function reactiveDraft<T>(
  key: Stored<T>,
  first: T,
  onShown: (isReplaced: boolean) => void,
): Display<T> {
  // Detached and never stopped: a handler may change the value after its component has gone.
  const scope = effectScope(true);
  let watched: { root: T; stop?(): void } | undefined;

  // A deep watcher walks the whole value at each change, so it is dropped at the first and made anew after the save.
  const onChange = () => {
    watched?.stop?.();
    watched = undefined;
    draft.touch();
  };

  const draft = createDraft(key, first, {
    copy,
    isForeign: (part) => !own.has(toRaw(part)),
    observe: (root) => (isObject(root) ? (reactive(root) as T) : root),
    peek: (root, work) => work(toRaw(root)),
    rearm(root) {
      if (watched && watched.root === root) return;
      watched?.stop?.();
      const start = () => watch(root as object, onChange, { deep: true, flush: "sync" });
      watched = { root, stop: isReactive(root) ? scope.run(start) : undefined };
    },
    onShown,
  });

  return {
    get: draft.get,
    set: (value) => draft.set(asRoot(value)),
    follow: () => key.subscribe(draft.show),
  };
}
