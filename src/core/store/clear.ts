import type { Awaitable, Driver } from "../driver.js";
import type { StorageError } from "../errors.js";
import { listUnder } from "../format/namespace.js";
import { discard, refresh } from "../key/inside.js";
import { isPromise, run, type Steps, wait } from "../steps.js";
import { removeBackups } from "./backups.js";
import type { Hub } from "./hub.js";

type Matcher = (name: string) => boolean;
export type Which = readonly string[] | Matcher;

/** When the namespace (`"*"`) and single names (`":name"`) were last cleared. It holds no value. */
type Marker = Record<string, number>;

const DAY = 86_400_000;

export const markerKey = (root: string): string => `${root}#cleared`;

function parseMarker(text: string | null): Marker {
  try {
    return text ? { ...JSON.parse(text) } : {};
  } catch {
    return {};
  }
}

function lastClear(text: string | null, name: string): number {
  if (!text) return 0;
  const marker = parseMarker(text);
  return Math.max(marker["*"] ?? 0, marker[`:${name}`] ?? 0);
}

/** When any tab last cleared `name`: 0 for never, and `NaN` if storage will not tell. Each write asks twice. */
export function clearedAt({ driver, clearing }: Hub, key: string, name: string): Awaitable<number> {
  try {
    const answer = clearing ? clearing.then(() => driver.get(key)) : driver.get(key);
    if (!isPromise(answer)) return lastClear(answer, name);
    return Promise.resolve(run(wait(answer))).then(
      (text) => lastClear(text, name),
      () => NaN,
    );
  } catch {
    return NaN;
  }
}

/** Tells the other tabs, so that they drop the writes that they had queued. */
export function* announce(driver: Driver, root: string, names: string[] | undefined): Steps {
  const earlier = Object.entries(parseMarker(yield* wait(driver.get(markerKey(root)))));
  const now = earlier.reduce((latest, [, time]) => (time >= latest ? time + 1 : latest), Date.now());
  const kept = earlier.filter(([name, time]) => name === "*" || now - time < DAY);
  const marker = names ? [...kept, ...names.map((name) => [`:${name}`, now])] : [["*", now]];
  for (;;) {
    try {
      return yield* wait(driver.set(markerKey(root), JSON.stringify(Object.fromEntries(marker))));
    } catch (error) {
      if ((error as Partial<StorageError>)?.code !== "TOO_LARGE" || marker.length < 3) throw error;
      // A cookie holds only so many names. The earlier half gives way, bar the first, which may be the namespace's.
      marker.splice(1, marker.length >> 1);
    }
  }
}

/** Removes entries with their backups and queued writes. Returns the names that were stored. */
export function* clear(hub: Hub, root: string, which: Which | undefined): Steps<string[]> {
  const { driver, clearing: earlier } = hub;
  const prefix = `${root}:`;
  const given = new Set(typeof which === "object" ? which : []);
  const matches = typeof which === "object" ? (name: string) => given.has(name) : (which ?? (() => true));
  // Refuses before anything is dropped.
  if (driver.inert || (!driver.keys && typeof which !== "object")) return yield* listUnder(driver, prefix);
  const cells = hub.all().filter((cell) => matches(cell.spec.name));

  // Writes made from here on wait, and so are kept.
  const resume = hub.pause();
  try {
    for (const done of [earlier, ...cells.map(discard)]) yield* wait(done);
    const stored = driver.keys ? (yield* listUnder(driver, prefix)).filter(matches) : [...given];
    const names = [...new Set([...stored, ...given, ...cells.map((cell) => cell.spec.name)])];
    let untold: Steps | undefined;
    try {
      yield* announce(driver, root, which && names);
    } catch {
      // Storage may be full. There is room in a moment.
      untold = announce(driver, root, which && names);
    }
    for (const name of names) {
      // A cell's own driver also removes an entry that it has yet to adopt.
      yield* wait((hub.find(name)?.spec.driver ?? driver).remove(prefix + name));
      hub.onWrite?.(prefix + name, null);
    }
    yield* removeBackups(driver, root, names, matches);
    if (untold) yield* untold;
    return stored;
  } finally {
    resume();
    const cleared = new Set(cells);
    for (const cell of hub.all()) refresh(cell, cleared.has(cell));
  }
}
