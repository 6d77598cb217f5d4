import { effectScope, isReactive, reactive, toRaw, watch } from "vue";
import { peek, unseen } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { contentsOf, isObject, MAX_DEPTH } from "../../core/values/contents.js";
import { createDraft } from "../../features/edits/draft.js";
import type { Display } from "./follow.js";

type OnShown = (isReplaced: boolean) => void;

/** Detached and never stopped: a handler may change the value after its component has gone. */
const detached = <R>(work: () => R) => effectScope(true).run(work);

const levelOf = (part: object) => (Symbol.iterator in part ? [...(part as Iterable<unknown>)] : { ...part });

/** A key's value as a reactive object whose changes are saved. It follows the key while it has followers. */
function openDraft<T>(key: Stored<T>, first: T, isPlaceholder: boolean) {
  const followers = new Set<OnShown>();
  let stopFollowing: (() => void) | undefined;
  /** The parts that have told of a change, and are not watched until it has been saved. */
  const changed: object[] = [];

  // A deep watcher would walk the whole value at each change. And one call such as splice() is many changes.
  function watchOnce(part: object) {
    const observed = reactive(part);
    if (!isReactive(observed)) return;
    const onChange = () => {
      stop?.();
      changed.push(part);
      draft.touch();
    };
    const isInstance = !contentsOf(part);
    const stop = detached(() =>
      isInstance
        ? watch(observed, onChange, { deep: MAX_DEPTH, flush: "sync" })
        : watch(() => levelOf(observed), onChange, { flush: "sync" }),
    );
  }

  const draft = createDraft(
    key,
    first,
    {
      observe: (value) => (isObject(value) ? (reactive(value) as typeof value) : value),
      sourceOf: toRaw,
      rawOf: toRaw,
      peek: (root, work) => work(toRaw(root)),
      watch(parts) {
        for (const part of [...changed.splice(0), ...parts]) watchOnce(toRaw(part));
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
