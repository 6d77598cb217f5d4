import { type Driver, removeUnderOf } from "../driver.js";
import type { StorageError } from "../errors.js";
import { listContents, listUnder, rowsRoot } from "../format/namespace.js";
import { run, type Steps, wait, waitForEach } from "../steps.js";
import { removeBackups } from "./backups.js";
import { type Collections, openCollections } from "./collections.js";
import { markerKey, parseMarker } from "./host.js";
import type { Hub } from "./hub.js";

type Matcher = (name: string) => boolean;
export type Which = readonly string[] | Matcher;

const DAY = 86_400_000;

/** Tells the other tabs, so that they drop the writes that they have pending. */
export function* announce(driver: Driver, root: string, marks: string[] | undefined): Steps {
  const earlier = Object.entries(parseMarker(yield* wait(driver.get(markerKey(root)))));
  const now = earlier.reduce((latest, [, time]) => (time >= latest ? time + 1 : latest), Date.now());
  const kept = earlier.filter(([name, time]) => name === "*" || now - time < DAY);
  const marker = marks ? [...kept, ...marks.map((mark) => [mark, now])] : [["*", now]];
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

/** What is to go. `given` are the names of keys that go whether they are listed or not. */
export interface Selection {
  isAll?: boolean;
  /** It is one collection that is open, and no key. */
  isOneCollection?: boolean;
  given?: Set<string>;
  hasKey: Matcher;
  hasCollection: Matcher;
}

export function select(which: Which | undefined): Selection {
  const given = typeof which === "object" ? new Set(which) : undefined;
  const matches = typeof which === "function" ? which : (name: string) => given?.has(name) ?? true;
  return { isAll: !which, given, hasKey: matches, hasCollection: matches };
}

/** Removes entries with their backups and pending writes. Returns the names that were stored. */
export function* clear(hub: Hub, root: string, handles: Collections, selection: Selection): Steps<string[]> {
  const { driver, clearing: earlier } = hub;
  const { isAll, isOneCollection, given, hasKey, hasCollection } = selection;
  const prefix = `${root}:`;
  const removeUnder = removeUnderOf(driver);
  // Refuses before anything is dropped.
  if (driver.inert || (!driver.keys && !given)) return yield* listUnder(driver, prefix);
  const cells = hub.all().filter((cell) => hasKey(cell.spec.name));
  const open = openCollections(handles).filter(({ name }) => hasCollection(name));

  function* remove(name: string): Steps {
    // A cell's own driver also removes an entry that it has yet to adopt.
    yield* wait((hub.find(name)?.spec.driver ?? driver).remove(prefix + name));
    hub.onWrite?.(prefix + name, null);
  }

  const texts = cells.map(({ base }) => base?.text);
  // Writes made from here on wait, and so are kept.
  const resumes = [hub.pause(), ...open.map((handle) => handle.pause())];
  // What answers at once is gone before anybody could look.
  hub.removing = new Set([...(hub.removing ?? []), ...cells.filter(({ io }) => io.isAsync)]);
  const { removing } = hub;
  try {
    for (const done of [
      earlier,
      ...cells.map(({ io }) => io.abandon()),
      ...open.map((handle) => handle.discard()),
    ])
      yield* wait(done);
    const mustList = driver.keys && !(isOneCollection && removeUnder);
    const found = mustList ? yield* listContents(driver, root) : undefined;
    const stored = found?.keys.filter(hasKey) ?? [...(given ?? [])];
    const rows = new Map([...(found?.collections ?? [])].filter(([name]) => hasCollection(name)));
    const names = [...new Set([...stored, ...(given ?? []), ...cells.map((cell) => cell.spec.name)])];
    const collections = [...new Set([...rows.keys(), ...open.map(({ name }) => name)])];
    const marks = isAll
      ? undefined
      : [...collections.map((name) => `#${name}`), ...names.map((name) => `:${name}`)];
    let unannounced: Steps | undefined;
    try {
      yield* announce(driver, root, marks);
    } catch {
      // Storage may be full. There is room in a moment.
      unannounced = announce(driver, root, marks);
    }
    if (removeUnder) {
      const prefixes = collections.flatMap((name) => [
        `${rowsRoot(root, name)}:`,
        `${rowsRoot(root, name)}#`,
      ]);
      yield* wait(Promise.all([...names.map((name) => run(remove(name))), ...prefixes.map(removeUnder)]));
    } else {
      yield* waitForEach(names, (name) => run(remove(name)));
      yield* waitForEach([...rows.values()].flat(), (key) => driver.remove(key));
    }
    if (!isOneCollection) yield* removeBackups(driver, root, names, hasKey);
    if (unannounced) yield* unannounced;
    return [...new Set([...stored, ...rows.keys()])];
  } catch (error) {
    // Storage may not answer the next read either, and the keys must not pass for empty until it does.
    for (const [index, text] of texts.entries()) if (text) cells[index]?.io.receive(text);
    throw error;
  } finally {
    const removed = [...removing];
    removing.clear();
    for (const resume of resumes) resume();
    const cleared = new Set(cells);
    for (const cell of hub.all()) cell.io.refresh(cleared.has(cell));
    for (const cell of removed) cell.publish();
  }
}
