// Reads come straight from chrome.storage. Writes go to the worker, which outlives a closing page, and whose locks are
// the extension's: a content script's are its site's.
import { StorageError } from "../../core/errors.js";
import { type Area, findChrome, isOwnUrl, readItems, runtime, unavailable } from "./chrome.js";
import { commit, type Outcome, type Write } from "./commit.js";
import { PASS, PORT, type Reply, type Request } from "./protocol.js";
import { isWorker } from "./worker.js";

/** A worker may be stopped at any time, and the next request starts it again. */
const TRIES = 5;

/** The extension's own `onConnect` listener may hold the port open with nobody serving. Sooner than a key's `TIMEOUT`. */
const HEARD_WITHIN = 8000;

const notServed = () => unavailable("The worker does not answer. Call serveExtension() at its top");

/** Resolves to nothing if the port closes first. The writes may then have been made, or not. */
const ask = (request: Request) =>
  new Promise<Reply | undefined>((resolve, reject) => {
    const port = runtime().connect({ name: PORT });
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
      const reply = Object(message) as Reply;
      if (reply.holdfast) clearTimeout(timer);
      if (!reply.holdfast || reply.holdfast === "heard") return;
      resolve(reply);
      port.disconnect();
    });
  });

export interface Client {
  read(names: string[]): Promise<Map<string, string>>;
  /** The worker has the request before this returns. */
  write(writes: Write[]): Promise<Outcome[]>;
}

export function createClient(area: Area): Client {
  let pass: string | undefined;

  async function readWithPass(names: string[]) {
    const items = await readItems(area, [...names, PASS]);
    pass = items.get(PASS);
    return items;
  }

  async function write(writes: Write[]): Promise<Outcome[]> {
    for (let tries = 0; tries < TRIES && !isWorker(); tries++) {
      const reply = await ask({ area, writes, pass });
      if (reply?.holdfast === "done") return reply.outcomes;
      if (reply?.holdfast === "failed") throw new StorageError(...reply.failure);
      if (reply) await readWithPass([]);
      // An item that holds the new text by now has been written by the worker that was stopped.
      else writes = writes.map((each) => ({ ...each, expected: each.expected?.concat(each.text) }));
    }
    // A page shares the worker's locks, so it can do without one.
    if (isOwnUrl(location.href)) return commit(area, writes);
    throw notServed();
  }

  return {
    write,
    async read(names) {
      const items = await readWithPass(names);
      // The worker makes the pass when it is first asked. A closing page would have no time for that.
      if (!pass && !isOwnUrl(location.href)) write([]).catch(() => {});
      return items;
    },
  };
}
