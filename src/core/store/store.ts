import type { StandardSchemaV1 } from "@standard-schema/spec";
import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import { type StorageError, toStorageError } from "../errors.js";
import { escapeNamespace, listContents } from "../format/namespace.js";
import { versionOf } from "../format/schema.js";
import {
  type Cell,
  committerFor,
  createCell,
  flush,
  keyOf,
  loseTrack,
  refresh,
  saveDrafts,
  succeed,
  wake,
} from "../key/inside.js";
import { allEnded, run, type Steps } from "../steps.js";
import type { Key } from "../stored.js";
import { backUp } from "./backups.js";
import { type Changes, type StoreChange, trackChanges } from "./changes.js";
import { clear, clearedAt, markerKey, select, type Which } from "./clear.js";
import { inDevelopment } from "./development.js";
import { createHub, type Hub } from "./hub.js";
import { nativeSpec } from "./native-spec.js";
import type { KeyOptions, SchemaKeyOptions } from "./options.js";
import { openParts, type Parts } from "./part.js";
import { createSweeper } from "./sweep.js";

export interface StoreOptions {
  /** Default: `localDriver()`. */
  driver?: Driver;
  /** Hears of all trouble with storage or data. Default: the console, once per key and code. */
  onError?(error: StorageError): void;
}

/** A namespace of keys in one medium. */
export interface Store {
  readonly namespace: string;
  /** The key of that name. While it is in use, the first definition of the latest version wins. May be called in render. */
  key<S extends StandardSchemaV1>(
    name: string,
    options: SchemaKeyOptions<S>,
  ): Key<StandardSchemaV1.InferOutput<S>>;
  key<T>(name: string, options: KeyOptions<T> & { schema?: undefined }): Key<T>;
  // Beside a schema, the default must not widen the type.
  key<T>(name: string, options: KeyOptions<NoInfer<T>> & { schema: StandardSchemaV1<T> }): Key<T>;
  /** The stored names of keys and collections, without the namespace. */
  names(): Promise<string[]>;
  /** Removes all names or some, with their backups and every tab's queued writes. Resolves to the names removed. */
  clear(which?: Which): Promise<string[]>;
  /** Hears of each change to storage, under any name. */
  listen(listener: (change: StoreChange) => void): () => void;
  /** Flushes every key and collection. */
  flush(): Promise<void>;
}

/** A store, with the handles that the layers above use. They are not public. */
export interface StoreInside extends Store {
  /** The escaped namespace. */
  readonly root: string;
  readonly hub: Hub;
  readonly changes: Changes;
  readonly parts: Parts;
  /** A cell that does not claim its name, for tools that must not define a key. */
  cell<T>(name: string, options: KeyOptions<T>): Cell<T>;
}

export async function toPromise<T>(steps: Steps<T>): Promise<T> {
  try {
    return await run(steps);
  } catch (cause) {
    throw toStorageError(cause, "UNAVAILABLE", "");
  }
}

function* listNames(driver: Driver, root: string): Steps<string[]> {
  const { keys, collections } = yield* listContents(driver, root);
  return [...new Set([...keys, ...collections.keys()])];
}

/** The hub of a namespace, with what tells of its changes. */
function connect(driver: Driver, root: string, duties: Pick<Hub, "onError" | "onOpen">): [Hub, Changes] {
  const prefix = `${root}:`;
  const marker = markerKey(root);
  const hub: Hub = createHub(driver, {
    ...duties,
    commit: committerFor(driver, root),
    toError: toStorageError,
    onWrite: (storageKey, text) => changes.check(storageKey, "local", text),
    backUp: (name, text) => backUp(driver, root, name, text),
    clearedAt: (name) => clearedAt(hub, marker, `:${name}`),
    onNews(storageKey, change, wasAway) {
      const concernsAll = storageKey === null || storageKey === marker;
      if (!concernsAll && !storageKey.startsWith(prefix)) return;
      const cells = concernsAll ? hub.all() : hub.named(storageKey.slice(prefix.length));
      const mayBeCleared = wasAway || storageKey === marker || (concernsAll && change);
      if (mayBeCleared) cells.forEach(loseTrack);
      for (const cell of cells) refresh(cell);
      changes.check(storageKey, "external");
      // So a driver tells that its medium is back. With a `change`, it is another tab's `localStorage.clear()`.
      if (storageKey === null && !mayBeCleared) hub.retry();
    },
  });
  const changes = trackChanges(hub, prefix);
  return [hub, changes];
}

export function openStore(namespace: string, driver: Driver, onError?: StoreOptions["onError"]): StoreInside {
  demand(namespace && typeof namespace === "string", "a namespace");
  demand(!!driver.get && !!driver.set && !!driver.remove, "a driver. Wrap a Storage in fromStorage()");
  const root = escapeNamespace(namespace);
  const sweeper = createSweeper(driver, root, (name) =>
    wake(hub.find(name) ?? cell<unknown>(name, { default: 0 })),
  );
  const [hub, changes] = connect(driver, root, { onError, onOpen: sweeper.startIfDue });
  const parts: Parts = new Map();
  const cell = <T>(name: string, options: KeyOptions<T>) =>
    createCell(hub, nativeSpec(driver, root, name, options));

  function define<T>(name: string, options: KeyOptions<T>, earlier: Cell<T> | undefined): Key<T> {
    const made = cell(name, options);
    if (earlier && !earlier.standIn) {
      hub.retire(earlier as Cell<unknown>);
      succeed(earlier, made);
    }
    // On a server, a definition may hold one visitor's data.
    if (!driver.inert) hub.add(made as Cell<unknown>);
    earlier?.standIn?.(keyOf(made));
    if (options.ttl) sweeper.expectExpiry();
    return keyOf(made);
  }

  return {
    namespace,
    root,
    hub,
    changes,
    parts,
    cell,
    listen: changes.listen,
    key<T>(name: string, options: KeyOptions<T>) {
      const found = hub.find(name) as Cell<T> | undefined;
      const first = found?.spec.options as KeyOptions<T>;
      // Hot reload defines a key again, and may add a version.
      if (!found || found.standIn || versionOf(options?.schema) > versionOf(first.schema))
        return define(name, options, found);
      inDevelopment()?.warnOfConflict(name, first, options);
      return keyOf(found);
    },
    names: () => toPromise(listNames(driver, root)),
    async clear(which) {
      demand(which === undefined || typeof which === "function" || Array.isArray(which), "a list of names");
      saveDrafts();
      return toPromise(clear(hub, root, parts, select(which)));
    },
    async flush() {
      saveDrafts();
      await allEnded([...[...hub.unsaved].map(flush), ...openParts(parts).map((part) => part.flush())]);
    },
  };
}
