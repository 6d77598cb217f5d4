// How a write reaches the worker. A content script needs it, since its own locks are its site's. So may a page, in a
// site's frame or in one of Firefox's private windows or containers.
import { type Area, findChrome, isOwnUrl, runtime, unavailable } from "./chrome.js";
import { commit, type Outcome } from "./commit.js";
import { readItems, type Write } from "./items.js";
import { pause } from "./limits.js";
import { CHANNEL, PASS, type Reply, type Request } from "./protocol.js";
import { isWorker } from "./worker.js";

/** A worker may be stopped at any time, and the next request starts it again. */
const TRIES = 5;

/** The extension's own `onConnect` listener may hold the port open with nobody serving. Sooner than a key's `TIMEOUT`. */
const HEARD_WITHIN = 8000;

const notServed = () => unavailable("The worker does not answer. Call serveExtension() at its top");

/** Resolves to nothing if the port closes first. The writes may then have been made, or not. */
export const ask = (request: Request) =>
  new Promise<Reply["holdfast"]>((resolve, reject) => {
    const port = runtime().connect({ name: CHANNEL });
    port.postMessage(request);
    const timer = setTimeout(() => {
      reject(notServed());
      port.disconnect();
    }, HEARD_WITHIN);
    port.onDisconnect.addListener(() => {
      clearTimeout(timer);
      resolve(undefined);
      // Chrome logs an error that nobody has looked at.
      return findChrome()?.runtime?.lastError;
    });
    port.onMessage.addListener((message) => {
      const reply = (message as Reply | null)?.holdfast;
      if (reply) clearTimeout(timer);
      if (!reply || reply === "heard") return;
      resolve(reply);
      port.disconnect();
    });
  });

const passes: Partial<Record<Area, unknown>> = {};

export async function send(area: Area, writes: Write[], sender?: string): Promise<Outcome[]> {
  const isOwn = isOwnUrl(location.href);
  for (let tries = 0; tries < TRIES && !isWorker(); tries++) {
    const reply = await ask({ area, writes, sender, pass: passes[area] });
    if (Array.isArray(reply)) return reply;
    if (reply) passes[area] = (await readItems(area, [PASS]))[PASS];
    else {
      // A key that holds the new text by now has been written by the worker that was stopped.
      writes = writes.map((each) => ({ ...each, expected: each.expected?.concat(each.text) }));
      if (!isOwn) await pause(tries * 250);
    }
  }
  // A page can do without a worker.
  if (isOwn) return commit(area, writes, sender);
  throw notServed();
}
