// Which keys have changed: other tabs say so at once, and the server is asked about other devices.
import { callSafely } from "../../core/errors.js";
import { createNews } from "../shared/news.js";
import type { Echo } from "./echo.js";
import type { Entry } from "./protocol.js";
import { askChanges } from "./requests.js";
import type { Send } from "./session.js";

type Listener = (key: string | null) => void;

export interface Feed {
  watch(listener: Listener): () => void;
  /** Something was read as it stood at `clock`. */
  noteRead(clock: number): void;
  /** Tells this page and the other tabs of a write. */
  noteWrite(key: string, version: Entry["version"]): void;
  /** A call has failed, so everything is to be looked at again once the server answers. */
  noteFailure(): void;
  /** Asks the server what has changed, and tells the listeners. */
  check(): Promise<void>;
}

export function createFeed(topic: string, send: Send, echo: Echo): Feed {
  const news = createNews(topic);
  const watchers = new Set<{ listener: Listener }>();
  /** The versions of which the listeners have been told, though the server has yet to report them. */
  const announced = new Map<string, Entry["version"]>();
  /** Nothing that the listeners have read is from before this. */
  let since: number | undefined;
  let hasFailed = false;
  let stopNews: (() => void) | undefined;

  const notify: Listener = (key) => {
    echo.outdate(key);
    for (const { listener } of watchers) callSafely(() => listener(key));
  };

  return {
    watch(listener) {
      const watcher = { listener };
      watchers.add(watcher);
      stopNews ??= news.watch(notify);
      return () => {
        watchers.delete(watcher);
        if (watchers.size) return;
        stopNews?.();
        stopNews = undefined;
      };
    },
    noteRead(clock) {
      since = Math.min(since ?? clock, clock);
    },
    noteWrite(key, version) {
      if (watchers.size) announced.set(key, version);
      echo.outdate(key);
      news.tell(key);
    },
    noteFailure() {
      hasFailed = true;
    },
    async check() {
      const asked = since;
      if (asked === undefined && !hasFailed) return;
      // This answer ends the echo of any other, which may be older.
      const { clock, changed } = await echo.repeat(
        () => askChanges(send, asked ?? 0),
        () => [],
      );
      // A slow read may have brought something older meanwhile.
      if (since === asked) since = clock;
      const unheard = changed?.filter(({ key, version }) => announced.get(key) !== version);
      const keys = unheard && !hasFailed ? unheard.map(({ key }) => key) : [null];
      announced.clear();
      hasFailed = false;
      keys.forEach(notify);
    },
  };
}
