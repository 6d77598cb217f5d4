import { keyOf } from "../../../core/key/inside.js";
import type { StoreInside } from "../../../core/store/store.js";
import { type Backup, backups } from "../backups.js";
import { hasExpired, messageOf, readEntries } from "../medium.js";
import { cellsToShow, type KeyRow, rowsOf } from "../rows.js";
import { type Usage, usage } from "../usage.js";

/** A store at one moment. */
export interface Picture {
  rows: KeyRow[];
  backups: Backup[];
  usage?: Usage;
  /** Why storage could not be listed. The rows then hold the defined keys only. */
  trouble?: string;
}

export interface Watch {
  /** Takes a new picture soon. */
  refresh(): void;
  stop(): void;
}

/** A burst of writes becomes one picture. */
const PAUSE = 50;
/** Nothing announces a new definition, and expiries count down. */
const TICK = 1000;

async function takePicture(store: StoreInside): Promise<Picture> {
  try {
    const [texts, found, figures] = await Promise.all([readEntries(store), backups(store), usage(store)]);
    return { rows: rowsOf(store, texts), backups: found, usage: figures };
  } catch (cause) {
    return { rows: rowsOf(store, new Map()), backups: [], trouble: messageOf(cause) };
  }
}

/** Looks for what no event tells of: an expiry under a name without a key, and other code's use of the quota. */
async function isOutdated(store: StoreInside, picture: Picture): Promise<boolean> {
  if (picture.rows.some((row) => row.state === "saved" && hasExpired(row))) return true;
  // A medium that states its capacity is small enough to be measured at every tick.
  if (!store.hub.driver.capacity) return false;
  const now = await usage(store).catch(() => undefined);
  return now?.quota?.used !== picture.usage?.quota?.used;
}

/** Calls `show` with a picture of the store whenever it changes, and at least once a second. */
export function watchStore(store: StoreInside, show: (picture: Picture) => void): Watch {
  const followed = new Map<object, (() => void)[]>();
  let latest: Picture | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let isStale = false;
  let isStopped = false;

  const followNewKeys = () => {
    for (const cell of cellsToShow(store)) {
      if (followed.has(cell)) continue;
      followed.set(cell, [keyOf(cell).listen(refresh), keyOf(cell).listenStatus(refresh)]);
      refresh();
    }
  };

  const look = async () => {
    followNewKeys();
    isStale = false;
    const picture = await takePicture(store);
    if (isStopped) return;
    latest = picture;
    timer = undefined;
    if (isStale) refresh();
    show(picture);
  };

  const refresh = () => {
    isStale = true;
    if (!isStopped) timer ??= setTimeout(look, latest ? PAUSE : 0);
  };

  const stopListening = store.listen(refresh);
  const ticker = setInterval(async () => {
    followNewKeys();
    if (!latest) return;
    show(latest);
    if (await isOutdated(store, latest)) refresh();
  }, TICK);
  refresh();

  return {
    refresh,
    stop() {
      isStopped = true;
      clearTimeout(timer);
      clearInterval(ticker);
      for (const stop of [stopListening, ...[...followed.values()].flat()]) stop();
    },
  };
}
