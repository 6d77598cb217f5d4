// The last writes of a page, which does not live to hear an answer.
import { type Area, findChrome, isOwnUrl } from "./chrome.js";
import { ask } from "./client.js";
import { leaveNotes, type Write } from "./items.js";
import { CHANNEL, type Request } from "./protocol.js";
import { isWorker } from "./worker.js";

/** Less than the 30 idle seconds after which a worker is stopped. */
const WAKE_EVERY = 20_000;

/** By our own listener, since Firefox gives a content script no `window.event`. */
export let isClosing = false;

const onPageEvent = ({ type }: Event) => {
  isClosing = type === "pagehide";
};

/** Only the extension's own pages have one. A content script's would be its site's. */
let channel: BroadcastChannel | undefined;

/** The writes are on their way when this returns. */
export function handOver(area: Area, writes: Write[]): Promise<void> {
  channel?.postMessage({ area, writes } satisfies Request);
  return leaveNotes(area, writes);
}

/** A store calls this through `watch`, before it listens to the page itself. Returns what lets the worker sleep. */
export function prepareToClose(): (() => void) | undefined {
  if (!findChrome()?.runtime?.id || isWorker()) return;
  for (const type of ["pagehide", "pageshow"]) window.addEventListener(type, onPageEvent, true);
  if (!isOwnUrl(location.href)) return;
  // Chrome ignores every call of its API from a popup that is closing. A channel that was opened earlier still works,
  // but starts no worker. So a page keeps the worker running while it shows. A write reports what is wrong with that.
  channel ??= new BroadcastChannel(CHANNEL);
  const wake = () => document.hidden || ask({ area: "local", writes: [] }).catch(() => {});
  const timer = setInterval(wake, WAKE_EVERY);
  wake();
  return () => clearInterval(timer);
}
