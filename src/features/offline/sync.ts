// One round of syncing: finish the request that is on its way, fetch what has changed, and send the queues.
//
// Any tab may do that at any time, with no lock. A request is stored before it is sent, and the server answers a
// repeat as it did the first time. Each transaction checks that no other tab's has come since this tab's last.
import type { Driver } from "../../core/driver.js";
import { randomId } from "../../core/random.js";
import { run } from "../../core/steps.js";
import { backUp } from "../../core/store/backups.js";
import { MAX_CALLS, MAX_CHARACTERS } from "../../drivers/remote/batches.js";
import { backOff, type Line, PassingError } from "../../drivers/remote/link.js";
import { DEVICE_PREFIX, type Entries, sumsOf, type Write } from "../../drivers/remote/protocol.js";
import {
  askDifferences,
  askEntries,
  askStanding,
  recallTurn,
  sendWrites,
} from "../../drivers/remote/requests.js";
import { MAX_CONFLICTS, ttlOf } from "../../drivers/remote/writer.js";
import type { Copy, Device, Item, Known } from "./copy.js";
import type { Unsent } from "./progress.js";
import { isGone, type Queue } from "./queue.js";
import { receive, serverTextOf, tidy } from "./receive.js";
import { addressOf, entryOf, errorAt, type Stores } from "./stores.js";

const OVERTAKEN = /* @__PURE__ */ Symbol();

/** Primes, of which one is taken for about a dozen entries in each bucket. */
const BUCKETS = [1, 31, 251, 2039];

/** What the request holds for that entry: the text that its sent steps end with. */
function writeOf({ key, text: own, queue, known }: Item): Write {
  const next = queue?.steps[queue.sent ?? 0];
  const last = next ? next.before : own;
  const text = isGone(last) ? null : last;
  return { key, version: known?.version ?? null, text, ttl: ttlOf(text) };
}

export interface Parts {
  copy: Copy;
  unsent: Unsent;
  stores: Stores;
  /** The device's entries, whose writes are queued. */
  entries: Driver;
}

export class Sync {
  readonly #parts: Parts;
  #line!: Line;
  /** As this tab's last transaction has left it. */
  #device!: Device;
  /** What the server last had. It is read when it is first needed, and holds until another tab syncs. */
  #versions: Map<string, Known> | undefined;
  /** How many entries the next request may take. */
  #room = MAX_CALLS;
  /** How many any request may take. */
  #most = MAX_CALLS;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** One at a time. Without `wantsNews`, it hears only of the changes that are in the way of its writes. */
  async round(line: Line, wantsNews: boolean): Promise<void> {
    this.#line = line;
    for (let tries = 0; ; tries++) {
      try {
        return await this.#try(wantsNews);
      } catch (error) {
        if (error !== OVERTAKEN) throw error;
        await line.sleep(backOff(tries, 10, 500));
      }
    }
  }

  async #try(wantsNews: boolean) {
    await this.#begin();
    if (!wantsNews && !(await this.#parts.copy.queues()).size) return;
    const { id, acknowledged } = this.#device;
    const { clock, turn } = await askStanding(this.#line.send, id);
    if (turn < acknowledged) {
      await this.#commit([], (_, device) => {
        device.lost = [turn, Math.max(acknowledged, device.lost?.[1] ?? 0)];
        device.acknowledged = turn;
      });
    }
    const { request } = this.#device;
    let writes: Write[] = [];
    if (request) await this.#commit(request, (items) => (writes = items.map(writeOf)));
    await this.#deliver(writes);
    const { hasCopy, lost } = this.#device;
    if (!hasCopy || lost || (wantsNews && clock !== this.#device.clock)) {
      // A user with no clock has no entries.
      if (clock) await this.#takeTurn(turn);
      await this.#pull();
    }
    if (wantsNews) await this.#fetch([...this.#parts.unsent.waiting.keys()]);
    await this.#push(turn);
  }

  async #begin() {
    const { copy } = this.#parts;
    let device = await copy.device();
    const fresh = {
      id: DEVICE_PREFIX + randomId() + randomId(),
      count: 0,
      turn: 0,
      acknowledged: 0,
      clock: 0,
    };
    if (!device) await copy.sync([], (_, found) => (device = found ?? fresh));
    if (!this.#isAt(device)) this.#versions = undefined;
    this.#device = device as Device;
  }

  #isAt(device: Device | undefined): device is Device {
    return !!device && device.id === this.#device?.id && device.count === this.#device.count;
  }

  async #commit(keys: string[], change: (items: Item[], device: Device) => void) {
    let [changed, next]: [Item[], Device] = [[], this.#device];
    await this.#parts.copy.sync(keys, (items, device) => {
      if (!this.#isAt(device)) throw OVERTAKEN;
      change(items, device);
      [changed, next] = [items, { ...device, count: device.count + 1 }];
      return next;
    });
    this.#device = next;
    for (const { key, known, queue } of changed) {
      if (known) this.#versions?.set(key, known);
      else this.#versions?.delete(key);
      this.#parts.unsent.keepRunsOf(key, queue);
    }
  }

  // Receiving

  /** A turn with no writes. A server that has forgotten it may also have lost what the device receives next. */
  async #takeTurn(serversTurn: number) {
    await this.#commit([], (_, device) => (device.turn = Math.max(device.turn, serversTurn) + 1));
    const { id: writer, turn } = this.#device;
    await recallTurn(this.#line.send, { writer, number: turn });
    await this.#commit([], (_, device) => (device.acknowledged = turn));
  }

  /** The server names the entries of each bucket whose versions add up to another sum than the device's do. */
  async #pull() {
    this.#versions ??= await this.#parts.copy.versions();
    const held = new Map(
      [...this.#versions].flatMap(([key, known]) => (known.isRemoved ? [] : [[key, +known.version]])),
    );
    const sums = sumsOf(
      held.values(),
      BUCKETS.find((count) => held.size <= 24 * count) ?? (BUCKETS.at(-1) as number),
    );
    const since = this.#device.clock;
    /** Those that have been removed, or whose texts have not come. */
    const unknown = new Set<string>();
    let clock: number | undefined;
    for (let after = 0; after < Infinity; ) {
      const page = await askDifferences(this.#line.send, { sums, since, after });
      const end = page.more ? Number(page.entries.at(-1)?.version) : Infinity;
      const differing = new Set(page.differing);
      for (const [key, version] of held)
        if (version > after && version <= end && differing.has(version % sums.length)) unknown.add(key);
      const entries = page.entries.filter(({ key, version, text }) => {
        const isHeld = held.get(key) === Number(version);
        if (isHeld || text !== null) unknown.delete(key);
        else unknown.add(key);
        return !isHeld && text !== null;
      });
      await this.#receive({ ...page, entries });
      // Should it break off, the next need not bring these texts again.
      if (page.more && end > since) await this.#commit([], (_, device) => (device.clock = end));
      clock ??= page.clock;
      after = end;
    }
    await this.#fetch([...unknown]);
    await this.#commit([], (_, device) => Object.assign(device, { clock, hasCopy: true, lost: undefined }));
  }

  async #fetch(keys: string[]) {
    // An answer has the first of the keys, and as many more as fit.
    for (let done = 0; done < keys.length; ) {
      const found = await askEntries(this.#line.send, keys.slice(done, done + MAX_CALLS));
      await this.#receive(found);
      done += found.entries.length || 1;
    }
  }

  async #receive({ entries, removed: swept = 0 }: Entries) {
    const { unsent, stores } = this.#parts;
    const conflicts = new Map<string, string | undefined>();
    if (!entries[0]) return;
    await this.#commit(
      entries.map(({ key }) => key),
      (items, device) => {
        for (const [index, entry] of entries.entries()) {
          const { key } = entry;
          try {
            conflicts.set(
              key,
              receive(items[index] as Item, entry, { stores, device, swept, runs: unsent.runs.get(key) }),
            );
            unsent.waiting.delete(key);
          } catch (cause) {
            unsent.waiting.set(key, errorAt(key, cause, "CORRUPT"));
          }
        }
      },
    );
    unsent.tell();
    for (const [key, message] of conflicts) if (message) stores.reportConflict(key, message);
  }

  // Sending

  async #push(serversTurn: number) {
    for (let conflicts = 0; conflicts < MAX_CONFLICTS; ) {
      const queues = await this.#parts.copy.queues();
      if (await this.#backUpLosers(queues)) continue;
      const due = this.#dueAmong(queues);
      if (!due[0]) return;
      const beaten: string[] = [];
      for (let done = 0; done < due.length; ) {
        const { count, writes } = await this.#prepare(due.slice(done, done + this.#room), serversTurn);
        beaten.push(...(await this.#deliver(writes)));
        done += count;
      }
      conflicts = beaten.length === due.length ? conflicts + 1 : 0;
      if (conflicts > 1) await this.#line.sleep(backOff(conflicts, 10, 500));
      await this.#fetch(beaten);
    }
    throw new PassingError("TIMEOUT", `Other devices came first ${MAX_CONFLICTS} times in a row`);
  }

  /** Returns whether there were any. */
  async #backUpLosers(queues: Map<string, Queue>) {
    const kept = new Map([...queues].flatMap(([key, { losers }]) => (losers?.[0] ? [[key, losers]] : [])));
    // One by one, since two of them may look for a place among the same backups.
    for (const [key, losers] of kept) {
      const { root = "", name = key } = addressOf(key) ?? {};
      for (const text of losers) await run(backUp(this.#parts.entries, root, name, text));
    }
    if (!kept.size) return false;
    await this.#commit([...kept.keys()], (items) => {
      for (const item of items) {
        if (item.queue)
          item.queue.losers = item.queue.losers?.filter((text) => !kept.get(item.key)?.includes(text));
        tidy(item);
      }
    });
    return true;
  }

  /** A conflict's backup reaches the server before its winner does. */
  #dueAmong(queues: Map<string, Queue>) {
    const due = [...queues].flatMap(([key, { refused }]) =>
      refused || this.#parts.unsent.waiting.has(key) ? [] : key,
    );
    const held = new Set([...queues.keys()].filter((key) => addressOf(key)?.isBackup).map(entryOf));
    return due.filter((key) => !held.has(key));
  }

  /** Stores the next request. Also returns how many of the keys it has dealt with. */
  async #prepare(keys: string[], serversTurn: number) {
    let count = 0;
    let writes: Write[] = [];
    await this.#commit(keys, (items, device) => {
      let length = 0;
      [count, writes] = [0, []];
      for (const item of items) {
        const { key, queue } = item;
        const text = isGone(item.text) ? null : item.text;
        length += key.length + (text?.length ?? 0);
        if (writes[0] && length > MAX_CHARACTERS) break;
        count++;
        if (!queue) continue;
        // Its writes have come to nothing, as for a row that was added and removed again.
        if (text === serverTextOf(item) && !queue.steps.some(({ calls }) => calls)) queue.steps = [];
        queue.sent = queue.steps.length;
        if (queue.sent) writes.push(writeOf(item));
        tidy(item);
      }
      // The server is ahead if the browser's profile has been put back from a backup.
      if (writes[0])
        Object.assign(device, {
          request: writes.map(({ key }) => key),
          turn: Math.max(device.turn, serversTurn) + 1,
        });
    });
    this.#room = Math.min(2 * count, this.#most);
    return { count, writes };
  }

  /** Sends the stored request, which those writes make up. Returns the keys that another device has written first. */
  async #deliver(request: Write[]): Promise<string[]> {
    const { id: writer, turn } = this.#device;
    if (!request[0]) return [];
    const keys = request.map(({ key }) => key);
    const outcomes = (await sendWrites(this.#line.send, request, [], { writer, number: turn }))?.outcomes;
    // A proxy takes less than the handler does.
    if (!outcomes) this.#most = this.#room = request.length >> 1;
    await this.#commit(keys, (items, device) => {
      device.request = undefined;
      for (const [index, item] of items.entries()) {
        const [outcome, { text }, { queue = { steps: [] } }] = [
          outcomes?.[index],
          request[index] as Write,
          item,
        ];
        if (outcome?.status === 204) {
          device.acknowledged = turn;
          item.known = { version: outcome.version, isRemoved: text === null || undefined, turn };
          queue.steps.splice(0, queue.sent);
          queue.theirs = text;
        } else if (outcome && outcome.status !== 412 && queue.sent === queue.steps.length) {
          queue.refused = [outcome.status, outcome.error];
        }
        queue.sent = undefined;
        tidy(item);
      }
    });
    return keys.filter((_, index) => outcomes?.[index]?.status === 412);
  }
}
