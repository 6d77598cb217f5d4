import { type Driver, transfers } from "../../core/driver.js";
import { isServer } from "../shared/realm.js";
import { createFeed } from "./feed.js";
import { createHistory } from "./history.js";
import { createKnown } from "./known.js";
import { createLink, type Endpoint, type Link } from "./link.js";
import { createReader } from "./reader.js";
import { createWriter } from "./writer.js";

export interface HttpOptions extends Endpoint {
  /** Asks for other devices' changes this often, in milliseconds, while the page is visible. Default: never. */
  poll?: number;
}

/** A longer interval overflows a timer, which then fires without pause. */
const LONGEST_POLL = 2 ** 31 - 1;

export function checkOptions({ url, user, poll }: Partial<HttpOptions> = {}): void {
  if (!(url instanceof URL || (typeof url === "string" && url)) || `${url}`.includes("#"))
    throw new TypeError("Holdfast needs the url of the handler, with no #fragment");
  if (user !== undefined && !(typeof user === "string" && user))
    throw new TypeError("Holdfast needs the user's id as a string, as authorize() gives it");
  if (poll !== undefined && !(poll > 0 && poll <= LONGEST_POLL))
    throw new TypeError("Holdfast needs a poll of some milliseconds, or none");
}

/** All that the driver knows and has under way, until its last store is closed. */
function openSession(options: HttpOptions, link: Link) {
  const parts = { line: link.open(), known: createKnown(), history: createHistory(), bringers: new Map() };
  const feed = createFeed(options, link, parts.known, parts.history);
  const reader = createReader(parts);
  return { ...parts, ...reader, ...createWriter(parts, reader, feed), feed };
}

type Session = ReturnType<typeof openSession>;

async function get({ settle, known, read }: Session, key: string) {
  // What is read must not be changed afterwards by an earlier request of ours, such as a failed clear's.
  const settled = settle(key);
  if (settled) await settled;
  return (known.fresh(key) ?? (await read(key))).text;
}

async function listKeys({ settle, list }: Session) {
  // A clear removes what is listed, so no write may arrive after the list.
  await settle();
  return (await list({ prefix: "", keysOnly: true })).map(([key]) => key);
}

/** One user's entries on a server that speaks the protocol of `createHandler`. */
export function httpDriver(options: HttpOptions): Driver {
  checkOptions(options);
  const link = createLink(options);
  let session = openSession(options, link);
  let calls = 0;

  async function call<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { feed } = session;
    if (calls++ === 0) transfers.add(link.isMoving);
    try {
      return await work(session);
    } catch (error) {
      feed.noteFailure(error);
      throw error;
    } finally {
      if (--calls === 0) transfers.delete(link.isMoving);
    }
  }

  return {
    // A page's url means nothing on a server, and a store there would be shared by all visitors.
    inert: isServer() && !/^https?:/i.test(`${options.url}`),
    lossless: true,
    "~timesOut": true,
    get: (key) => call((session) => get(session, key)),
    set: (key, text, expires) => call(({ transact }) => transact(key, () => text, expires)),
    remove: (key) => call(({ transact }) => transact(key, () => null)),
    transact: (key, change) => call(({ transact }) => transact(key, change)),
    entries: (prefix, preview) => call(({ list }) => list({ prefix }, preview)),
    keys: () => call(listKeys),
    watch(listener) {
      const stop = session.feed.watch(listener);
      return (isClosed) => {
        stop();
        if (!isClosed || session.feed.isWatched()) return;
        session.line.close();
        session = openSession(options, link);
      };
    },
  };
}
