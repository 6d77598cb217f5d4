import { effectScope, isReactive, reactive, toRaw, watch } from "vue";
import { peek, unseen } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { isObject, MAX_DEPTH } from "../../core/values/contents.js";
import { createDraft } from "../../features/edits/draft.js";
import type { Display } from "./follow.js";

type OnShown = (isReplaced: boolean) => void;

/** Detached and never stopped: a handler may change the value after its component has gone. */
const detached = <R>(work: () => R) => effectScope(true).run(work);

/** A key's value as a reactive object whose changes are saved. It follows the key while it has followers. */
function openDraft<T>(key: Stored<T>, first: T, isPlaceholder: boolean) {
  const followers = new Set<OnShown>();
  let stopFollowing: (() => void) | undefined;
  let watched: { root: T; stop?(): void } | undefined;

  // A deep watcher walks the whole value at each change, so it is dropped at the first and made anew after the save.
  const onChange = () => {
    watched?.stop?.();
    watched = undefined;
    draft.touch();
  };

  const draft = createDraft(
    key,
    first,
    {
      observe: (value) => (isObject(value) ? (reactive(value) as typeof value) : value),
      sourceOf: toRaw,
      peek: (root, work) => work(toRaw(root)),
      rearm(root) {
        if (watched && watched.root === root) return;
        watched?.stop?.();
        const start = () => watch(root as object, onChange, { deep: MAX_DEPTH + 1, flush: "sync" });
        watched = { root, stop: isReactive(root) ? detached(start) : undefined };
      },
      goOnObserving(part) {
        const shallow = () => (Array.isArray(part) ? [...part] : { ...part });
        detached(() => watch(shallow, () => draft.touch(), { flush: "sync" }));
      },
      onShown(isReplaced) {
        for (const follower of followers) follower(isReplaced);
      },
    },
    isPlaceholder,
  );

  return {
    draft,
    isFollowed: () => followers.size > 0,
    follow(follower: OnShown) {
      followers.add(follower);
      if (stopFollowing) draft.show(peek(key));
      else stopFollowing = unseen(() => key.subscribe(draft.show));
      return () => {
        followers.delete(follower);
        if (followers.size) return;
        stopFollowing?.();
        stopFollowing = undefined;
      };
    },
  };
}

/** The refs of one key show one object, as the users of one ref do. */
const shared = /* @__PURE__ */ new WeakMap<object, unknown>();

/** `onShown` hears of each change of the key. A placeholder shows `first` to its own ref alone. */
export function reactiveDraft<T>(
  key: Stored<T>,
  first: T,
  isPlaceholder: boolean,
  onShown: OnShown,
): Display<T> {
  const found = shared.get(key) as ReturnType<typeof openDraft<T>> | undefined;
  const opened = !isPlaceholder && found?.isFollowed() ? found : openDraft(key, first, isPlaceholder);
  if (!isPlaceholder) shared.set(key, opened);
  return { get: opened.draft.get, set: opened.draft.set, follow: () => opened.follow(onShown) };
}
