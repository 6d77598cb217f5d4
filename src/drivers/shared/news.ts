// How a driver hears of changes to a medium that has no `storage` event.
import type { TextChange } from "../../core/driver.js";
import { callSafely } from "../../core/errors.js";

type Listener = (key: string | null, change?: TextChange) => void;

export interface News {
  watch(listener: Listener): () => void;
  /** Tells this page's listeners and the other tabs'. After `early` news they look again, until the write shows. */
  tell(key: string | null, early?: boolean): void;
  /** As `tell`, in one message however many keys there are. This page's listeners also get what is known of each change. */
  tellAll(changes: Map<string | null, TextChange | undefined>, early?: boolean): void;
}

/** When a tab looks again after early news, in milliseconds. */
const SECOND_LOOKS = [100, 1000];

/** The news of one medium, shared by all tabs of the origin that give the same `topic`. */
export function createNews(topic: string): News {
  const watchers = new Set<{ listener: Listener }>();
  const looks = new Map<unknown, ReturnType<typeof setTimeout>[]>();
  let channel: BroadcastChannel | undefined;

  const notify = (key: string | null, change?: TextChange) => {
    for (const { listener } of watchers) callSafely(() => listener(key, change));
  };

  const notifyEach = (keys: (string | null)[]) => {
    for (const key of keys) notify(key);
  };

  const lookAgain = (keys: (string | null)[]) => {
    const id = keys.length > 1 ? keys : keys[0];
    looks.get(id)?.forEach(clearTimeout);
    const timers = SECOND_LOOKS.map((delay) =>
      setTimeout(() => {
        if (delay === SECOND_LOOKS.at(-1)) looks.delete(id);
        notifyEach(keys);
      }, delay),
    );
    looks.set(id, timers);
  };

  const open = () => {
    try {
      const opened = new BroadcastChannel(topic);
      // Node's, under a test runner, would keep the process alive.
      (opened as { unref?(): void }).unref?.();
      return opened;
    } catch {
      // It is missing, or blocked along with storage.
      return undefined;
    }
  };

  const close = () => {
    channel?.close();
    channel = undefined;
  };

  const listen = () => {
    channel ??= open();
    if (!channel) return;
    channel.onmessage = ({ data }) => {
      const key = typeof data?.key === "string" ? data.key : null;
      const keys = Array.isArray(data?.keys) ? data.keys : [key];
      notifyEach(keys);
      if (data?.early) lookAgain(keys);
    };
  };

  const post = (message: object) => {
    const sender = channel ?? open();
    sender?.postMessage(message);
    if (sender !== channel) sender?.close();
  };

  return {
    watch(listener) {
      const watcher = { listener };
      watchers.add(watcher);
      listen();
      // A message would throw the page out of the back/forward cache. The store reads again on its return.
      globalThis.window?.addEventListener?.("pagehide", close);
      globalThis.window?.addEventListener?.("pageshow", listen);
      return () => {
        watchers.delete(watcher);
        if (watchers.size) return;
        close();
        globalThis.window?.removeEventListener?.("pagehide", close);
        globalThis.window?.removeEventListener?.("pageshow", listen);
      };
    },
    tell(key, early) {
      post({ key, early });
      notify(key);
    },
    tellAll(changes, early) {
      const keys = [...changes.keys()];
      // The first release reads only `key`, and takes none for any.
      if (keys.length) post(keys.length > 1 ? { keys, early } : { key: keys[0], early });
      for (const [key, change] of changes) notify(key, change);
    },
  };
}

/** Calls `listener` when the user comes back to the page, or the network does. Returns what stops it. */
export function onReturn(listener: () => void): () => void {
  const types = ["focus", "visibilitychange", "online"];
  const onEvent = ({ type, target }: Event) => {
    // Capturing also hears each element take the focus.
    const isElement = type === "focus" && (target as Partial<Node>).nodeType === 1;
    if (!isElement && globalThis.document?.visibilityState !== "hidden") listener();
  };
  for (const type of types) globalThis.window?.addEventListener?.(type, onEvent, true);
  return () => {
    for (const type of types) globalThis.window?.removeEventListener?.(type, onEvent, true);
  };
}
