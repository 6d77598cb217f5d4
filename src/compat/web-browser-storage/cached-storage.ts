import type { Untyped } from "../shared/values.js";
import { realTimer, watchTabStatus } from "./defaults.js";
import { Records } from "./records.js";
import type { ExternalChange, Log, Storage, TabStatusWatcher, Timer } from "./types.js";

export interface CachedStorageOptions<Value = Untyped> {
  // Inferring from all its methods would make the Value of a bare `new LocalStorage()` null.
  storage: Storage | (Storage & Pick<Storage<Value>, "set">);
  /** Milliseconds from the first held write to the flush. */
  flushDelay: number;
  tabStatusWatcher?: TabStatusWatcher;
  timer?: Timer;
  log?: Log;
  /** Settles an outside change to a held key. Without it, the held value is dropped. */
  merge?(key: string, heldValue: Value, outsideValue: Value): Value;
  /** Exact keys, or prefixes that end in `*`. */
  cachedKeys?: readonly string[];
  /** Replaces the test of a key against each of `cachedKeys`. */
  matchesPattern?(key: string, pattern: string): boolean;
}

const matchesKeyOrPrefix = (key: string, pattern: string) =>
  pattern.endsWith("*") ? key.startsWith(pattern.slice(0, -1)) : key === pattern;

/** Holds the writes to chosen keys in memory while the tab is active, and passes them on together. */
export class CachedStorage<Value = Untyped> implements Storage<Value> {
  /** False only over a storage that says the same: held values are then kept as they are given. */
  readonly stringifyStoredValues: boolean;
  private readonly storage: Storage<Value>;
  private readonly watcher: TabStatusWatcher;
  private readonly timer: Timer;
  private readonly held: Records<Value>;
  private readonly cachedKeys: string[] = [];
  private scheduled?: { id: unknown };
  /** Set while started. */
  private cancels?: (() => void)[];

  constructor(private readonly options: CachedStorageOptions<Value>) {
    if (!options?.storage) throw new TypeError("CachedStorage needs a storage");
    if (typeof options.flushDelay !== "number" || !(options.flushDelay >= 0)) {
      throw new TypeError(`CachedStorage needs a flushDelay in milliseconds, not ${options.flushDelay}`);
    }
    // A method, so that a subclass can override it, which also works as a listener.
    this.flush = this.flush.bind(this);
    this.storage = options.storage;
    this.watcher = options.tabStatusWatcher ?? watchTabStatus();
    this.timer = options.timer ?? realTimer;
    this.stringifyStoredValues = Reflect.get(this.storage, "stringifyStoredValues") !== false;
    this.held = new Records(this.stringifyStoredValues);
    for (const pattern of options.cachedKeys ?? []) this.cacheKey(pattern);
  }

  start(): void {
    if (this.cancels) throw new Error("This CachedStorage is started already");
    this.options.log?.("start");
    this.watcher.start();
    this.cancels = [
      this.watcher.onInactive(this.flush),
      this.storage.onExternalChange((change) => this.receive(change)),
    ];
  }

  /** Flushes, and stops even if that throws. */
  stop(): void {
    const { cancels } = this;
    if (!cancels) throw new Error("This CachedStorage is not started");
    this.options.log?.("stop");
    this.cancels = undefined;
    try {
      this.flush();
    } finally {
      for (const cancel of cancels) cancel();
      this.watcher.stop();
    }
  }

  /** Holds later writes to an exact key, or to every key with a prefix that ends in `*`. */
  cacheKey(pattern: string): void {
    if (!this.options.matchesPattern && (typeof pattern !== "string" || pattern.slice(0, -1).includes("*"))) {
      throw new TypeError(`A cached key is text with "*" at its end at the most, not "${pattern}"`);
    }
    this.cachedKeys.push(pattern);
  }

  /** Writes all that is held, then throws the first failure. A value that failed stays held for the next flush. */
  flush(): void {
    if (this.scheduled) this.timer.cancel(this.scheduled.id);
    this.scheduled = undefined;
    const errors: unknown[] = [];
    for (const key of this.held.keys()) {
      // A listener of the storage may have dropped it since.
      if (!this.held.has(key)) continue;
      this.options.log?.("flush", { key });
      try {
        this.writeThrough(key, this.held.get(key) as Value);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length) throw errors[0];
  }

  get(key: string): Value | null {
    if (!this.held.has(key)) return this.storage.get(key);
    this.options.log?.("read (cache)", { key });
    return this.held.get(key);
  }

  set(key: string, value?: Value | undefined): void {
    if (value === undefined) this.delete(key);
    else if (this.shouldHold(key)) this.hold(key, value);
    else this.writeThrough(key, value);
  }

  has(key: string): boolean {
    return this.held.has(key) || this.storage.has(key);
  }

  delete(key: string): void {
    this.held.delete(key);
    this.storage.delete(key);
  }

  keys(): string[] {
    return [...new Set([...this.storage.keys(), ...this.held.keys()])];
  }

  getRecordSize(key: string): number {
    return this.held.has(key) ? this.held.sizeOf(key) : this.storage.getRecordSize(key);
  }

  onExternalChange(listener: (change: ExternalChange<Value>) => void): () => void {
    return this.storage.onExternalChange(listener);
  }

  private shouldHold(key: string): boolean {
    const { matchesPattern = matchesKeyOrPrefix } = this.options;
    return (
      !!this.cancels &&
      this.watcher.isActive() &&
      this.cachedKeys.some((pattern) => matchesPattern(String(key), pattern))
    );
  }

  private hold(key: string, value: Value): void {
    this.options.log?.("write (cache)", { key });
    this.held.set(key, value);
    this.scheduled ??= {
      id: this.timer.schedule(() => {
        this.scheduled = undefined;
        this.flush();
      }, this.options.flushDelay),
    };
  }

  private writeThrough(key: string, value: Value): void {
    // Let go first: the storage's listeners may answer this write with one of their own.
    const before = this.held.has(key) ? (this.held.get(key) as Value) : undefined;
    this.held.delete(key);
    try {
      this.storage.set(key, value);
    } catch (error) {
      if (!this.held.has(key)) this.held.set(key, before);
      throw error;
    }
  }

  private receive({ key, value }: ExternalChange<Value>): void {
    const { merge, log } = this.options;
    for (const name of key === null ? this.held.keys() : [key]) {
      if (!this.held.has(name)) continue;
      if (merge && value !== null && value !== undefined) {
        log?.("merge external update", { key: name, value });
        const merged = merge(name, this.held.get(name) as Value, value);
        if (merged === undefined) this.delete(name);
        else this.held.set(name, merged);
        this.flush();
      } else {
        log?.(value === null ? "external delete" : "external update", { key: name });
        this.held.delete(name);
      }
    }
  }
}
