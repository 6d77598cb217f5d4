// To a key this is a local medium: IndexedDB, with a queue beside each entry that it writes. Syncing runs behind that.
import { demand } from "../../core/demand.js";
import { type Driver, type TextChange, type TransactAll, transfers } from "../../core/driver.js";
import { callSafely, StorageError } from "../../core/errors.js";
import type { Operation } from "../../core/key/inside.js";
import { inBackground, run, wait } from "../../core/steps.js";
import type { Readable } from "../../core/stored.js";
import { openIndexedDb } from "../../drivers/indexeddb/indexeddb.js";
import { startChecks } from "../../drivers/remote/feed.js";
import { checkOptions, type HttpOptions } from "../../drivers/remote/http.js";
import { createLink, type Line } from "../../drivers/remote/link.js";
import { tagOf } from "../../drivers/remote/protocol.js";
import { CLOSING, Copy, DEVICE, type Device, FORGOTTEN, type Item, QUEUE, RECORD } from "./copy.js";
import { callOf } from "./mutation.js";
import { type Progress, Unsent } from "./progress.js";
import { append, isGone, type Run, remember, runsOf, type Text } from "./queue.js";
import { isShared, serverTextOf, takeExpiry } from "./receive.js";
import { entryOf, errorAt, type Member, Stores } from "./stores.js";
import { Sync } from "./sync.js";

export interface OfflineOptions extends HttpOptions {
  /** The id that the handler's `authorize` gives. Each user has a copy of their own. */
  user: string;
}

export interface OfflineDriver extends Driver {
  /** Resolves when all that this device holds is sent, and all that the server holds is received. */
  sync(): Promise<void>;
  readonly progress: Readable<Progress>;
  /** Drops the unsent writes of the entry that `progress` names in its error. It goes back to what the server has. */
  discard(): Promise<void>;
  /** Deletes this device's copy, and leaves the server's. It refuses while writes are unsent, unless `dropUnsent`. */
  forget(options?: { dropUnsent?: boolean }): Promise<void>;
}

type Listener = (key: string | null, change?: TextChange) => void;

/** One user's entries, kept on this device and synced with a server that speaks the protocol of `createHandler`. */
export function offlineDriver(options: OfflineOptions): OfflineDriver {
  checkOptions(options);
  demand(options.user, "the user's id for offlineDriver()");
  const local = openIndexedDb(`holdfast-offline ${options.url} ${tagOf(options.user)}`, "strict");
  const [copy, unsent, stores] = [new Copy(local), new Unsent(), new Stores()];
  const link = createLink(options);
  const listeners = new Set<{ listener: Listener }>();
  /** The operations that are in a queue already. */
  const queued = new WeakSet<Operation<unknown>>();
  /** By entry, the runs of each hand-over that is under way. */
  const handedOver = new Map<string, Run[][]>();
  let hasCopy = false;
  /** Reads wait for this, so that `progress` is true once anything has loaded. */
  let counted: Promise<unknown> | undefined;
  let state: "new" | "started" | "forgotten" = "new";

  // Writing

  /** What a write adds to the entry's queue, with its operations. Expiry and a migration's write-back add nothing. */
  function describe(key: string, before: Text, after: Text): [Run[], Operation<unknown>[]] {
    if (!isShared(key)) return [[], []];
    const isSame = before === after || (isGone(before) && isGone(after));
    const cell = stores.cellsOf(key).find(({ io }) => io.sent?.base.text === after);
    if (!cell) return [isSame ? [] : [{ kind: "edit", before, after }], []];
    const through = cell.io.sent?.through ?? 0;
    const operations = cell.pending.filter((each) => each.id <= through && !queued.has(each));
    // A write that changes nothing here may change what another device has written.
    const mayChange = (each: Operation<unknown>) => callOf(each) || !hasCopy;
    if (isSame && !operations.some(mayChange)) return [[], []];
    return [runsOf(cell, operations, { before, after }, hasCopy), operations];
  }

  const transactAll: TransactAll = async (keys, change) => {
    checkUsable();
    let added: [Item, id: string, Run][] = [];
    let operations: Operation<unknown>[] = [];
    try {
      await copy.write(keys, (items) => {
        const texts = change(items.map(({ text }) => text));
        // The transaction is run again after a lost connection.
        for (const operation of operations) queued.delete(operation);
        [added, operations] = [[], []];
        for (const [index, item] of items.entries()) {
          const [before, after = null] = [takeExpiry(item), texts[index]];
          const [runs, own] = describe(item.key, before, after);
          item.text = after;
          for (const run of runs) {
            item.queue ??= { steps: [] };
            added.push([item, append(item.queue, run).id, run]);
          }
          for (const operation of own) operations.push(operation);
        }
        for (const operation of operations) queued.add(operation);
      });
    } catch (error) {
      for (const operation of operations) queued.delete(operation);
      throw error;
    }
    for (const [{ key, queue }, id, run] of added) {
      const steps = unsent.runs.get(key) ?? new Map<string, Run[]>();
      unsent.runs.set(key, steps.set(id, steps.get(id) ?? []));
      if (!run.calls) remember(steps.get(id) as Run[], run);
      unsent.keepRunsOf(key, queue);
    }
    if (added[0]) background?.afterWrite();
  };

  const transact = (key: string, change: (text: Text) => Text) =>
    transactAll([key], ([text = null]) => [change(text)]);

  async function handOver(key: string, before: Text, text: Text, expected?: Text[]) {
    checkUsable();
    const earlier = handedOver.get(key) ?? [];
    const last = earlier.at(-1)?.at(-1);
    const [runs, operations] = describe(key, last ? last.after : before, text);
    // Each of the page's last events hands the same operations over again, under a new revision.
    if (last && !runs[0]) runs.push({ kind: "edit", before: last.after, after: text });
    for (const operation of operations) queued.add(operation);
    if (runs[0]) handedOver.set(key, [...earlier, runs]);
    let isStored = false;
    try {
      await copy.handOver(key, text, runs, earlier, expected);
      isStored = !expected;
    } finally {
      // The page has lived on. The key finds out what has become of a swap, and makes its operations again if it must.
      handedOver.delete(key);
      if (!isStored) for (const operation of operations) queued.delete(operation);
    }
    await copy.write([key], () => {});
    background?.afterWrite();
  }

  function write(key: string, text: Text) {
    const closing = stores.cellsOf(key).find(({ host, io }) => host.closing && io.sent?.base.text === text);
    return closing ? handOver(key, closing.base?.text ?? null, text) : transact(key, () => text);
  }

  const entries: Driver = { get: local.get, set: write, remove: (key) => write(key, null) };

  // Syncing

  const syncing = new Sync({ copy, unsent, stores, entries });
  let rounds: Promise<unknown> = Promise.resolve();
  let next: { line: Line; done: Promise<void>; wantsNews: boolean } | undefined;
  let background: { line: Line; afterWrite(): void; stop(): void } | undefined;

  async function runRound(line: Line, wantsNews: boolean) {
    transfers.add(link.isMoving);
    try {
      checkUsable();
      await syncing.round(line, wantsNews);
      unsent.end();
    } catch (cause) {
      if (line === background?.line) unsent.end(errorAt("", cause, "UNAVAILABLE"));
      throw cause;
    } finally {
      transfers.delete(link.isMoving);
    }
  }

  /** Joins the round that has yet to begin. Closing the last store ends those that were asked for until then. */
  function round(wantsNews: boolean): Promise<void> {
    const line = background?.line ?? link.open();
    if (next?.line !== line) {
      const own = {
        line,
        wantsNews,
        done: rounds.then((): Promise<void> => {
          if (next === own) next = undefined;
          return runRound(line, own.wantsNews);
        }),
      };
      next = own;
      rounds = own.done.catch(() => {});
    }
    next.wantsNews ||= wantsNews;
    return next.done;
  }

  const tell: Listener = (key, change) => {
    for (const { listener } of listeners) callSafely(() => listener(key, change));
  };

  async function lookAtDevice() {
    const hadCopy = hasCopy;
    hasCopy = !!(await copy.device())?.hasCopy;
    // The keys that found no copy read again.
    if (hasCopy && !hadCopy && isAwaited) tell(null);
  }

  const lookAtQueues = () => copy.queues().then((queues) => unsent.noteAll(queues));

  async function onRecord(key: string | null, change?: TextChange) {
    if (key === null) await Promise.all([lookAtDevice(), lookAtQueues()]);
    else if (key === DEVICE && !hasCopy) await lookAtDevice();
    else if (key.startsWith(CLOSING) && !change) await lookAtQueues();
    else if (key.startsWith(QUEUE))
      unsent.note(
        key.slice(QUEUE.length),
        JSON.parse((change ? change.newValue : await local.get(key)) ?? "null"),
      );
  }

  function start() {
    state = "started";
    const line = link.open();
    const checks = startChecks(() => round(true), options.poll);
    const stopNews = local.watch?.((key, change) => {
      if (key === FORGOTTEN) return end();
      // The site's data may have been cleared.
      hasCopy &&= key !== null;
      if (!key?.startsWith(RECORD)) tell(key, change);
      // The keys report a database that cannot be read.
      onRecord(key, change).catch(() => {});
    });
    background = {
      line,
      // In a later task, so that a round's transactions do not hold up the answer to the write.
      afterWrite: () =>
        void inBackground(() => {
          if (line === background?.line && !checks.isRecovering()) round(false).catch(checks.onFailure);
        }, 0),
      stop() {
        background = undefined;
        checks.stop();
        stopNews?.();
        line.close();
      },
    };
    counted = Promise.all([lookAtDevice(), lookAtQueues()]).catch(() => {});
    checks.run();
  }

  /** The copy is being deleted, by this tab or another. Keys find nothing from now on. */
  function end() {
    state = "forgotten";
    background?.stop();
    unsent.noteAll(new Map());
    unsent.runs.clear();
    unsent.end();
    tell(null);
  }

  function checkUsable() {
    if (state === "forgotten")
      throw new StorageError("UNAVAILABLE", "This copy has been forgotten. Make a new driver");
    if (state === "new" && !local.inert) start();
  }

  // Reading

  /** A read has found nothing, and no copy. */
  let isAwaited = false;

  /** Resolves to why there is no copy, if a round cannot bring one. A write does not wait for a second try. */
  async function awaitCopy(isWriting?: boolean): Promise<unknown> {
    await lookAtDevice();
    if (hasCopy || (isWriting && isAwaited)) return undefined;
    // Where the network is silent, a round takes minutes to fail, and writes would wait for that.
    const failure = await Promise.resolve(run(wait(round(true)))).catch((cause) => cause);
    await lookAtDevice();
    isAwaited ||= !hasCopy;
    return hasCopy ? undefined : failure;
  }

  /** `isNothing`: the answer may only mean that the server's entries have yet to come. */
  async function read<T>(
    prefix: string,
    ask: () => T | PromiseLike<T>,
    isNothing: (found: T) => boolean,
    isWriting?: () => boolean,
  ) {
    if (state === "forgotten") return ask();
    checkUsable();
    const hadCopy = hasCopy;
    // The page may define an entry by now that has waited for that.
    if ([...unsent.waiting.keys()].some((key) => key.startsWith(prefix))) round(true).catch(() => {});
    const [found] = await Promise.all([ask(), counted]);
    if (hadCopy || !isNothing(found)) return found;
    const failure = await awaitCopy(isWriting?.());
    if (failure && !isWriting?.()) throw failure;
    return ask();
  }

  const flushAll = () => Promise.all([...stores].map((store) => store.flush()));

  return {
    inert: local.inert,
    lossless: true,
    "~timesOut": true,
    "~join"(store) {
      if (local.inert) return undefined;
      stores.add(store as Member);
      if (!background && state !== "forgotten") start();
      return () => {
        stores.delete(store as Member);
        if (!stores.size) background?.stop();
      };
    },
    get: (key) =>
      read(
        key,
        () => local.get(key),
        (text) => text === null && isShared(key),
        // A backup, which has no cell, is looked for on the way to a write.
        () => stores.cellsOf(key).every(({ pending }) => pending[0]),
      ),
    set: write,
    remove: entries.remove,
    swap: (key, expected, text) => handOver(key, expected.at(-1) ?? null, text, expected),
    transact: Object.assign(transact, { "~all": transactAll }),
    entries: (prefix, preview) =>
      read(
        prefix,
        () => local.entries?.(prefix, preview) ?? [],
        (found) => !found[0],
      ),
    async keys() {
      checkUsable();
      const failure = await awaitCopy();
      if (failure) throw failure;
      return ((await local.keys?.()) ?? []).filter((key) => !key.startsWith(RECORD));
    },
    watch(listener) {
      const watcher = { listener };
      listeners.add(watcher);
      if (state === "new") checkUsable();
      return () => void listeners.delete(watcher);
    },

    progress: unsent.progress,
    async sync() {
      if (local.inert) return;
      await flushAll();
      // There may be room by now.
      const refused = [...(await copy.queues())].flatMap(([key, queue]) => (queue.refused ? key : []));
      if (refused[0])
        await copy.write(refused, (items) => {
          for (const { queue } of items) if (queue) queue.refused = undefined;
        });
      await round(true).catch((cause) => Promise.reject(errorAt("", cause, "UNAVAILABLE")));
      await Promise.all([lookAtQueues(), stores.catchUp()]);
      if (unsent.obstacle) throw unsent.obstacle[1];
    },
    async discard() {
      const [key, error] = unsent.obstacle ?? [];
      if (key === undefined || error !== unsent.progress.get().error) return;
      await rounds;
      // Without its backup, a conflict's winner must not be sent either.
      await copy.sync([...new Set([key, entryOf(key)])], (items, device) => {
        for (const item of items)
          if (item.queue && !item.queue.sent)
            Object.assign(item, { text: serverTextOf(item), queue: undefined });
        // The server's entry that it has waited on is still to be fetched.
        return { ...(device as Device), clock: 0, count: (device as Device).count + 1 };
      });
      await Promise.all([lookAtQueues(), stores.catchUp()]);
      if (background) round(true).catch(() => {});
    },
    async forget({ dropUnsent = false } = {}) {
      if (local.inert) return;
      if (!dropUnsent) {
        await flushAll();
        await lookAtQueues();
        const { pending } = unsent.progress.get();
        if (pending)
          throw new StorageError(
            "UNAVAILABLE",
            `Writes are unsent (${pending}). Call sync() first, or forget({ dropUnsent: true })`,
          );
      }
      state = "forgotten";
      background?.stop();
      await rounds;
      await copy.delete();
      end();
    },
  };
}
