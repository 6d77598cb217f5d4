// How the driver reads the jar. A browser gives all cookies or none, so a read for each key costs their square.
import { parseCookies } from "./jar.js";
import { isRecord } from "./records.js";

export interface Jar {
  /** As a request carries it, less the HttpOnly cookies. */
  readonly header: string;
  readonly cookies: ReadonlyMap<string, string>;
}

/** Names whose cookies have changed. `null` stands for a read that failed, after which any may have. */
export type Changed = Set<string | null>;

export interface Reader {
  /** Asks the browser. */
  read(): Jar;
  /** One cookie's text. Keys that look again in one moment, as those of a render do, share a read. */
  get(name: string): string | undefined;
  /** Makes the next `get` ask the browser. */
  forget(): void;
  /** Whether the last `get` gave a shared read's text for that name, and `jar` has another. It tells once. */
  hasMisled(name: string, jar: Jar): boolean;
  /** Every read adds what it finds to each of these. */
  readonly trackers: Set<Changed>;
}

function differences(before: Jar, after: Jar): string[] {
  const names = new Set([...before.cookies.keys(), ...after.cookies.keys()]);
  return [...names].filter((name) => before.cookies.get(name) !== after.cookies.get(name));
}

function createReader(): Reader {
  let jar: Jar = { header: "", cookies: new Map() };
  const trackers = new Set<Changed>();
  const opened = new Set<string>();
  /** While the last read may be shared: the names that it has answered. */
  let answered: Set<string> | undefined;

  /** The last answer, if it came from a shared read. */
  let shared: { name: string; text: string | undefined } | undefined;

  const forget = () => {
    answered = undefined;
  };

  const forgetSoon = () =>
    Promise.resolve().then(() => {
      forget();
      shared = undefined;
    });

  const track = (name: string | null) => {
    for (const changed of trackers) changed.add(name);
  };

  const read = () => {
    forget();
    let header: string;
    try {
      header = document.cookie;
    } catch (error) {
      track(null);
      throw error;
    }
    if (header === jar.header) return jar;
    const before = jar;
    jar = { header, cookies: parseCookies(header) };
    differences(before, jar).forEach(track);
    return jar;
  };

  const get = (name: string) => {
    // A write begins by reading a record, and must see what other code has done before it.
    if (isRecord(name)) {
      // This comes before the write's save, which so shares no read that is made meanwhile.
      forgetSoon();
      return read().cookies.get(name);
    }
    shared = { name, text: jar.cookies.get(name) };
    // So must a key that opens, and one that asks twice.
    if (!answered || answered.has(name) || !opened.has(name)) {
      read();
      answered = new Set();
      shared = undefined;
      forgetSoon();
    }
    opened.add(name);
    answered.add(name);
    return jar.cookies.get(name);
  };

  const hasMisled = (name: string, { cookies }: Jar) => {
    const last = shared;
    shared = undefined;
    return last?.name === name && last.text !== cookies.get(name);
  };

  return { read, get, forget, hasMisled, trackers };
}

/** One for the page, as the jar is, so that each driver knows of the others' writes. */
export const reader: Reader = /* @__PURE__ */ createReader();
