import type { Driver } from "../../core/driver.js";
import { StorageError } from "../../core/errors.js";
import { isServer } from "../shared/realm.js";
import { planChecks } from "./checks.js";
import { createEcho } from "./echo.js";
import type { Endpoint } from "./exchange.js";
import { PassingError } from "./failures.js";
import { createFeed } from "./feed.js";
import { createReader } from "./reader.js";
import { createRecent } from "./recent.js";
import { createSending } from "./sending.js";
import { openSession } from "./session.js";
import { createWriter } from "./writer.js";

export interface HttpOptions extends Endpoint {
  /** Asks for other devices' changes this often, in milliseconds, while the page is visible. Default: never. */
  poll?: number;
}

/** A longer interval overflows a timer, which then fires without pause. */
const LONGEST_POLL = 2 ** 31 - 1;

function checkOptions({ url, poll }: Partial<HttpOptions> = {}) {
  if (!(url instanceof URL || (typeof url === "string" && url)) || `${url}`.includes("#"))
    throw new TypeError("Holdfast needs the url of the handler, with no #fragment");
  if (poll !== undefined && !(poll > 0 && poll <= LONGEST_POLL))
    throw new TypeError("Holdfast needs a poll of some milliseconds, or none");
}

/** One user's entries on a server that speaks the protocol of `createHandler`. */
export function httpDriver(options: HttpOptions): Driver {
  checkOptions(options);
  const send = openSession(options);
  const echo = createEcho();
  const feed = createFeed(`holdfast:remote:${options.url}`, send, echo);
  const checks = planChecks(feed.check, options.poll);
  const parts = { send, feed, echo, recent: createRecent() };
  const reader = createReader(parts);
  const sending = createSending(send);
  const transact = createWriter(parts, reader, sending);

  // What is read must not be changed afterwards by an earlier request of ours, such as a failed clear's.
  const get = (key: string) => sending.settle(key)?.then(() => reader.get(key)) ?? reader.get(key);

  // A clear removes what is listed, so no write may arrive after the list.
  const listKeys = async () => {
    await sending.settle();
    return (await reader.list({ prefix: "", keysOnly: true })).map(([key]) => key);
  };

  const noteFailure = (error: unknown): never => {
    const isPassing = error instanceof PassingError;
    if (isPassing || (error instanceof StorageError && error.code === "UNAVAILABLE")) feed.noteFailure();
    if (isPassing) checks.recover();
    throw error;
  };

  return {
    // A page's url means nothing on a server, and a store there would be shared by all visitors.
    inert: isServer() && !/^https?:/i.test(`${options.url}`),
    lossless: true,
    get: (key) => get(key).catch(noteFailure),
    set: (key, text, expires) => transact(key, () => text, expires).catch(noteFailure),
    remove: (key) => transact(key, () => null).catch(noteFailure),
    transact: (key, change) => transact(key, change).catch(noteFailure),
    entries: (prefix, preview) => reader.list({ prefix }, preview).catch(noteFailure),
    keys: () => listKeys().catch(noteFailure),
    watch(listener) {
      const stops = [feed.watch(listener), checks.keepUp()];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}
