// What a namespace gives its keys: backups, the times of its clears, and the news of its medium.
import type { Awaitable, Driver, TextChange } from "../driver.js";
import { toStorageError } from "../errors.js";
import type { Cell, Host } from "../key/inside.js";
import { isPromise, run, wait } from "../steps.js";
import { keepingBackups } from "./backups.js";

/** When the namespace (`"*"`), single keys (`":name"`) and collections (`"#name"`) were last cleared. It holds no value. */
type Marker = Record<string, number>;

export const markerKey = (root: string): string => `${root}#cleared`;

export function parseMarker(text: string | null): Marker {
  try {
    return text ? { ...JSON.parse(text) } : {};
  } catch {
    return {};
  }
}

/** When `mark`, a name with its sign, was last cleared by the marker's text. */
export type LastClear = (text: string | null, mark: string) => number;

/** Each write asks, and the marker may list thousands of names. So a text is parsed once. */
export function readingMarker(): LastClear {
  let known: string | null = null;
  let marker: Marker = {};
  return (text, mark) => {
    if (text !== known) marker = parseMarker(text);
    known = text;
    return Math.max(marker["*"] ?? 0, marker[mark] ?? 0);
  };
}

/** When any tab last cleared `mark`: 0 for never, and `NaN` if storage will not tell. It is asked after `turn`. */
export function clearedAt(
  driver: Driver,
  key: string,
  mark: string,
  lastClear: LastClear,
  turn?: PromiseLike<unknown>,
): Awaitable<number> {
  try {
    const answer = turn ? turn.then(() => driver.get(key)) : driver.get(key);
    if (!isPromise(answer)) return lastClear(answer, mark);
    return Promise.resolve(run(wait(answer))).then(
      (text) => lastClear(text, mark),
      () => NaN,
    );
  } catch {
    return NaN;
  }
}

/** `root` is the escaped namespace. */
export function createHost(
  driver: Driver,
  root: string,
  { createCommitter, rebase, onError }: Pick<Host, "createCommitter" | "rebase" | "onError">,
): Host {
  const marker = markerKey(root);
  const lastClear = readingMarker();
  return {
    driver,
    createCommitter,
    rebase,
    onError,
    openedAt: Date.now(),
    toError: toStorageError,
    ...keepingBackups(driver, root),
    clearedAt(name) {
      return clearedAt(driver, marker, `:${name}`, lastClear, this.clearing);
    },
  };
}

/** What a driver reports. After `wasAway` the page may have missed anything. */
export type NewsListener = (storageKey: string | null, change?: TextChange, wasAway?: boolean) => void;

/** Has the cells that the news concerns read again. `find` gives those with a storage key, or all for `null`. */
export function passOnNews(root: string, find: (storageKey: string | null) => Cell<unknown>[]): NewsListener {
  const marker = markerKey(root);
  return (storageKey, change, wasAway) => {
    // With a `change`, a null key is another tab's `localStorage.clear()`.
    const mayBeCleared = wasAway || storageKey === marker || (storageKey === null && change);
    const cells = find(mayBeCleared ? null : storageKey);
    if (mayBeCleared) for (const { io } of cells) io.loseTrack();
    for (const { io } of cells) io.refresh();
    // Without a `change`, a null key is how a driver tells that its medium is back.
    if (storageKey === null && !mayBeCleared) retry(cells);
  };
}

/** Tries failed writes again, as far as that overwrites nothing. */
export function retry(cells: Cell<unknown>[]): void {
  for (const { failure, io } of cells) if (failure) io.save();
}
