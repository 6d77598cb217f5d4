import type { Awaitable } from "../driver.js";
import { callSafely, type Report, type StorageError } from "../errors.js";
import { isPromise, run, soon } from "../steps.js";
import type { CellHost } from "../store/hub.js";
import type { Key, State, Status } from "../stored.js";
import { type Cache, createCache, hasWrites, type Queue, type Updater } from "./cache.js";
import { createExchange, type Exchange, isBarred } from "./exchange.js";
import type { CellSpec } from "./spec.js";

/** A key, with the handles that its store and the layers above use. They are not public. */
export interface Cell<T> extends Key<T> {
  readonly spec: CellSpec<T>;
  readonly cache: Cache<unknown>;
  /** Marks a cell that a tool made. It gives its name up to the first definition, and is called with that key. */
  standIn?(key: Key<T>): void;
  /** Told of each local write before any listener is. A `set` has no updater, and a `remove` no value either. */
  onEdit?(updater: Updater<T> | undefined, value: T | undefined): void;
  /** Ends any delay. A synchronous driver has a `set` or `remove` when this returns. */
  save(): void;
  /** Storage may have changed. `force` overrides `sync: false`. */
  refresh(force?: boolean): void;
  /** Lets a value expire whose time has come. */
  wake(): void;
  /** Drops the queued writes and shows the default. Answers once no write is under way. */
  discard(): Awaitable<void>;
}

// Timers overflow after 24 days and stand still while a laptop sleeps, so a long life is checked in short steps.
const EXPIRY_STEP = 30_000;

export function createCell<T>(hub: CellHost, spec: CellSpec<T>): Cell<T> {
  const { name, storageKey, driver } = spec;
  const { ttl, delay } = spec.options;
  const watchers = new Set<() => void>();
  const unreported: StorageError[] = [];
  let logged = "";
  let opened = driver.inert;
  let status: Status | undefined;
  let initial: [T] | undefined;
  let scheduled = false;
  let delayTimer: ReturnType<typeof setTimeout> | undefined;
  let expiryTimer: ReturnType<typeof setTimeout> | undefined;

  const report: Report = (cause, code) => {
    const error = spec.toError(cause, code, name);
    unreported.push(error);
    return error;
  };

  const logOnce = (error: StorageError) => {
    if (logged.includes(error.code)) return;
    logged += error.code;
    console.error(error);
  };

  /** Users' code runs only from here, when the cell is in a whole state. */
  const publish = () => {
    hub.unsaved?.[cache.queue || made?.isRecording() ? "add" : "delete"](cell as Cell<unknown>);
    if (expiryTimer) clearTimeout(expiryTimer);
    const { expires } = cache;
    expiryTimer = expires
      ? hub.wakeLater?.(storageKey, Math.min(expires - Date.now(), EXPIRY_STEP))
      : undefined;
    watchers.forEach(callSafely);
    for (const error of unreported.splice(0)) callSafely(() => (spec.onError ?? logOnce)(error));
  };

  const cache = createCache(spec, report);
  // Most keys are only read, and from a synchronous driver. They never need one.
  let made: Exchange | undefined;
  const exchange = () => (made ??= createExchange(hub, spec, cache, report, publish));

  const open = () => {
    if (!opened) {
      opened = true;
      let answer: Awaitable<string | null>;
      try {
        answer = hub.clearing ? hub.clearing.then(() => driver.get(storageKey)) : driver.get(storageKey);
      } catch (cause) {
        cache.failure = report(cause, "UNAVAILABLE");
        return publish();
      }
      if (isPromise(answer)) return exchange().load(answer);
      cache.receive(answer ?? null);
      if (cache.queue) soon(save);
      if (cache.queue || cache.expires || unreported.length) publish();
    }
    if (cache.expires && cache.expires <= Date.now()) {
      cache.revert(cache.held?.text);
      // Later, since this may be a read in the middle of a render.
      soon(save);
    }
  };

  const get = () => {
    open();
    // On a server even the default is not kept, since one visitor's request could change it.
    return driver.inert ? spec.makeDefault() : cache.current();
  };

  const getStatus = () => {
    open();
    const { held, queue, failure, notice } = cache;
    let state: State = cache.value === undefined ? "empty" : "saved";
    let error = failure ?? held?.error ?? notice;
    if (!held && !failure && !driver.inert) state = "loading";
    else if (isBarred(cache, spec)) [state, error] = ["newer", held?.error];
    else if (hasWrites(queue)) [state, error] = failure ? ["unsaved", failure] : ["saving", notice];
    else if (held ? held.error : failure) state = error?.code === "NEWER" ? "newer" : "unreadable";
    if (status?.state !== state || status.error !== error) status = error ? { state, error } : { state };
    return status;
  };

  const watch = (watcher: () => void) => {
    if (driver.inert) return () => {};
    watchers.add(watcher);
    hub.hold?.(cell, true);
    return () => {
      watchers.delete(watcher);
      hub.hold?.(cell, watchers.size);
    };
  };

  // Each listener remembers what it was told last, so one that writes cannot make another hear things out of order.
  const follow =
    <V>(read: () => V) =>
    (listener: (value: V, previous: V) => void) => {
      let last = read();
      return watch(() => {
        const previous = last;
        last = read();
        if (!Object.is(last, previous)) listener(last, previous);
      });
    };

  /** Resolves when `isDone` says so, and rejects with what it throws. */
  const until = (isDone: () => unknown) =>
    new Promise<void>((resolve, reject) => {
      const check = () => {
        try {
          if (!isDone()) return false;
          resolve();
        } catch (error) {
          reject(error);
        }
        stop?.();
        return true;
      };
      let stop: (() => void) | undefined;
      if (!check()) stop = watch(check);
    });

  const save = () => {
    scheduled = false;
    if (delayTimer) clearTimeout(delayTimer);
    if (cache.queue) cache.queue.due = true;
    exchange().advance();
    publish();
  };

  /** `enqueue` shows the new value and returns the queue that holds it, or nothing to call the write off. */
  const write = (enqueue: () => Queue<T> | undefined) => {
    if (driver.inert) return;
    open();
    cache.notice = undefined;
    const queue = enqueue();
    if (queue) {
      cache.queue = queue;
      queue.clearedAt ??= spec.clearedAt && run(spec.clearedAt());
      // An updater that shows no value yet may give one when it is replayed.
      cache.expires =
        ttl && (cache.value !== undefined || queue.updaters.length) ? Math.ceil(Date.now() + ttl) : undefined;
      if (cache.held) cache.failure = undefined;
      if (!scheduled) {
        if (delay && !hub.closing) delayTimer = setTimeout(save, delay);
        else soon(() => scheduled && save());
      }
      scheduled = true;
      cell.onEdit?.(queue.updaters.at(-1), cache.value);
    }
    publish();
  };

  const replace = (value: T | undefined, deletes?: boolean) =>
    write(() => {
      cache.show(value !== undefined && value === cache.current() ? spec.renew(value) : value);
      // A queue of its own, so that a write under way cannot mark this one as done.
      return { ...cache.queue, updaters: [], replaces: true, removes: cache.queue?.removes || deletes };
    });

  const listen = follow(get);

  const cell: Cell<T> = {
    name,
    storageKey,
    spec,
    cache: cache as Cache<unknown>,
    get,
    set: (value) => replace(value, value === undefined),
    listen,
    save,
    status: getStatus,
    listenStatus: follow(getStatus),
    update: (updater) =>
      write(() => {
        if (!cache.apply(updater)) return;
        const queue = cache.queue ?? { updaters: [] };
        queue.updaters.push(updater);
        return queue;
      }),
    reset: () => replace(spec.makeDefault()),
    remove: () => replace(undefined, true),
    subscribe(listener) {
      const stop = listen((value) => listener(value));
      callSafely(() => listener(get()));
      return stop;
    },
    ready: () => until(() => getStatus().state !== "loading"),
    flush() {
      const isCommitted = exchange().mark();
      const earlier = cache.failure;
      const retriesRead = earlier && !cache.held && !cache.queue;
      if (retriesRead || cache.notice) exchange().advance(true);
      save();
      return until(() => {
        if (retriesRead) return cache.failure !== earlier;
        if (isCommitted()) return true;
        if (cache.failure && cache.failure !== earlier) throw cache.failure;
        return false;
      });
    },
    initial(values) {
      if (values && Object.hasOwn(values, storageKey)) return values[storageKey] as T;
      if (!initial || driver.inert) initial = [spec.makeDefault()];
      return initial[0];
    },
    refresh(force) {
      // Even a key that follows nobody must load, and must hear of a clear that beats its queue.
      if (opened && (force || spec.options.sync !== false || !cache.held || cache.queue))
        exchange().advance(true);
    },
    wake() {
      if (cache.expires) open();
      publish();
    },
    discard() {
      const done = exchange().abandon();
      cache.revert(cache.held && null);
      publish();
      return done;
    },
  };
  return cell;
}
