// What becomes of the device's entry when the server tells of its own.
import { StorageError } from "../../core/errors.js";
import { randomId } from "../../core/random.js";
import { type Entry, isMarker } from "../../drivers/remote/protocol.js";
import { type Device, type Item, RECORD } from "./copy.js";
import { isGone, type Queue, type Run, rebaseQueue, type Text } from "./queue.js";
import { addressOf, type Stores } from "./stores.js";

/** A clear beats only the writes of this device's tabs, so its marker stays here. */
export const isShared = (key: string): boolean => !isMarker(key) && !key.startsWith(RECORD);

/** What the server had when the device last heard. */
export function serverTextOf({ text, queue }: Item): Text {
  if (queue?.theirs !== undefined) return queue.theirs;
  return queue?.steps[0] ? queue.steps[0].before : text;
}

/** The text that a write is made on. An expiry is no write, so the last step keeps the result that has expired. */
export function takeExpiry({ text, queue }: Item): Text {
  if (text === null || !isGone(text)) return text;
  const last = queue?.steps.at(-1);
  if (last && last.after === undefined) last.after = text;
  return null;
}

/** Drops a queue that has nothing left to do. */
export function tidy(item: Item): void {
  const { queue } = item;
  if (queue && !queue.steps[0])
    item.queue = queue.losers?.[0] ? { steps: [], losers: queue.losers } : undefined;
}

export interface Context {
  stores: Stores;
  device: Device;
  /** The latest version among the tombstones that the server has swept away. */
  swept: number;
  runs: Map<string, Run[]> | undefined;
}

/** Both sides have changed the entry. */
function resolve({ key, text: own }: Item, queue: Queue, theirs: Text, { stores, runs }: Context) {
  const address = addressOf(key);
  // Two devices have filled one place among the backups. Ours looks for another.
  if (address?.isBackup && theirs !== null)
    return { text: theirs, losers: new Map(own === null ? [] : [[own, ""]]) };
  if (!address || address.isBackup) return { text: own, losers: new Map<string, string>() };
  const cell = stores.cellsOf(key, true).at(-1);
  if (!cell)
    throw new StorageError(
      "UNSUPPORTED",
      "Another device has changed it too, and this page does not define it",
    );
  return rebaseQueue(cell, queue, { own, theirs }, runs);
}

/** Returns what to report as a conflict, if anything. Throws, and changes nothing, if the entry must wait for another page. */
export function receive(item: Item, { version, text: theirs }: Entry, context: Context): string | undefined {
  const { key, known, text: own } = item;
  const { lost: [after, upTo] = [0, 0] } = context.device;
  const earlier = serverTextOf(item);
  const queue = item.queue ?? { steps: [] };
  const last = queue.steps.at(-1);
  const losers = new Map<string, string>();
  // A database that was restored from a backup has gone back in time, and has forgotten this device's latest turns.
  const mayBeLost = !!known?.turn && known.turn > after && known.turn <= upTo;
  // What it has only received may be older than that backup, and have been removed since.
  const isOwnLost = mayBeLost && !known.isReceived;
  const isOlder =
    !!known && (version === null ? isOwnLost || context.swept < +known.version : +version < +known.version);

  if (!isShared(key) || theirs === earlier) {
    // Only its version is new.
  } else if (isOlder) {
    // Nobody has written it since, so ours goes again.
    if (last) queue.theirs = theirs;
    queue.steps.splice(0, 0, { id: randomId(), kind: "edit", before: theirs });
  } else {
    if (mayBeLost && !isGone(earlier)) losers.set(earlier as string, "");
    const rebased = last ? resolve(item, queue, theirs, context) : { text: theirs, losers: [] };
    for (const [text, path] of rebased.losers) losers.set(text, path);
    if (last && last.after === undefined) last.after = own;
    Object.assign(queue, { theirs, refused: undefined }, rebased.text === theirs && { steps: [] });
    item.text = rebased.text;
  }

  if (losers.size) queue.losers = [...(queue.losers ?? []), ...losers.keys()];
  item.queue = queue;
  const turn = context.device.acknowledged;
  item.known =
    version === null
      ? undefined
      : { version, isRemoved: theirs === null || undefined, turn, isReceived: true };
  tidy(item);
  const [path] = losers.values();
  if (path === undefined || addressOf(key)?.isBackup) return undefined;
  const cause = mayBeLost
    ? "The server was restored from a backup, and may have lost a write. The entry has changed since"
    : `Two devices changed value${path}`;
  return `${cause}. The loser is in a backup`;
}
