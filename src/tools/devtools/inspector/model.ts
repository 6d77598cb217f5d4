import { backupPrefix } from "../../../core/format/namespace.js";
import { keyOf } from "../../../core/key/inside.js";
import { openCollections } from "../../../core/store/collections.js";
import type { StoreInside } from "../../../core/store/store.js";
import { type Backup, backupsAmong } from "../backups.js";
import { type CollectionRow, rowLister } from "../collection-rows.js";
import { hasExpired, messageOf, readEntries, readUnder } from "../medium.js";
import { cellsToShow, type KeyRow, rowsOf } from "../rows.js";
import { type Usage, usage, usageOf } from "../usage.js";
import { type Mirror, openMirror } from "./mirror.js";

export interface CollectionPicture {
  name: string;
  rows: CollectionRow[];
  size: number;
}

/** A store at one moment. */
export interface Picture {
  rows: KeyRow[];
  collections: CollectionPicture[];
  backups: Backup[];
  usage?: Usage;
  /** Why storage could not be listed. The rows then hold the defined keys only. */
  trouble?: string;
}

export interface Watch {
  /** Reads everything again soon. */
  refresh(): void;
  stop(): void;
}

/** A burst of writes becomes one picture. */
const PAUSE = 50;
/** A picture goes over every row, so a long list gets fewer of them: a millisecond more for this many rows. */
const ROWS_PER_MILLISECOND = 50;
/** Nothing announces a new definition, and expiries count down. */
const TICK = 1000;

function byCollection(store: StoreInside, rows: CollectionRow[]): CollectionPicture[] {
  const empty = (name: string): CollectionPicture => ({ name, rows: [], size: 0 });
  const found = new Map(openCollections(store.handles).map(({ name }) => [name, empty(name)]));
  for (const row of rows) {
    const collection = found.get(row.collection) ?? empty(row.collection);
    found.set(row.collection, collection);
    collection.rows.push(row);
    collection.size += row.size;
  }
  return [...found.values()].sort((a, b) => a.name.localeCompare(b.name));
}

async function takePicture(
  store: StoreInside,
  mirror: Mirror,
  listRows: ReturnType<typeof rowLister>,
): Promise<Picture> {
  try {
    const prefix = backupPrefix(store.root);
    // A driver need not report the backups of keys, so the mirror's do not count.
    const [entries, ofKeys] = await Promise.all([readEntries(store), readUnder(store, prefix)]);
    const mirrored = await mirror.read();
    const records = [...ofKeys, ...[...mirrored].filter(([key]) => !key.startsWith(prefix))];
    const keys = [...entries].map(([name, text]): [string, string] => [`${store.root}:${name}`, text]);
    return {
      usage: await (store.hub.driver.capacity ? usage(store) : usageOf(store, [...keys, ...records])),
      rows: rowsOf(store, entries),
      collections: byCollection(store, listRows(mirrored)),
      backups: backupsAmong(store, records),
    };
  } catch (cause) {
    const collections = byCollection(store, listRows(new Map()));
    return { rows: rowsOf(store, new Map()), collections, backups: [], trouble: messageOf(cause) };
  }
}

const hasExpiredRow = ({ rows }: { rows: KeyRow[] }) =>
  rows.some((row) => row.state === "saved" && hasExpired(row));

/** No event tells of other code's use of the quota. */
async function isOutdated(store: StoreInside, picture: Picture): Promise<boolean> {
  // A medium that states its capacity is small enough to be measured at every tick.
  if (!store.hub.driver.capacity) return false;
  const now = await usage(store).catch(() => undefined);
  return now?.quota?.used !== picture.usage?.quota?.used;
}

const pauseAfter = ({ collections }: Picture) =>
  PAUSE + collections.reduce((sum, { rows }) => sum + rows.length, 0) / ROWS_PER_MILLISECOND;

/** Calls `show` with a picture of the store whenever it changes, and at least once a second. */
export function watchStore(store: StoreInside, show: (picture: Picture) => void): Watch {
  const followed = new Map<object, (() => void)[]>();
  let latest: Picture | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let isStale = false;
  let isStopped = false;

  const listRows = rowLister(store);

  const followNewKeys = () => {
    mirror.followNewCollections();
    for (const cell of cellsToShow(store)) {
      if (followed.has(cell)) continue;
      followed.set(cell, [keyOf(cell).listen(refresh), keyOf(cell).listenStatus(refresh)]);
      refresh();
    }
  };

  const look = async () => {
    followNewKeys();
    isStale = false;
    const picture = await takePicture(store, mirror, listRows);
    if (isStopped) return;
    latest = picture;
    timer = undefined;
    if (isStale) refresh();
    show(picture);
  };

  const refresh = () => {
    isStale = true;
    if (!isStopped) timer ??= setTimeout(look, latest ? pauseAfter(latest) : 0);
  };
  const mirror = openMirror(store, refresh);
  const readAgain = () => {
    mirror.distrust();
    refresh();
  };

  const stopListening = store.listen(refresh);
  const ticker = setInterval(async () => {
    followNewKeys();
    if (!latest) return;
    show(latest);
    // No event tells of an expiry without a definition, nor of one more row that storage has refused.
    if (
      [latest, ...latest.collections].some(hasExpiredRow) ||
      openCollections(store.handles).some((handle) => handle.unsaved().size)
    )
      refresh();
    if (await isOutdated(store, latest)) readAgain();
  }, TICK);
  refresh();

  return {
    refresh: readAgain,
    stop() {
      isStopped = true;
      clearTimeout(timer);
      clearInterval(ticker);
      for (const stop of [stopListening, mirror.stop, ...[...followed.values()].flat()]) stop();
    },
  };
}
