import type { StandardSchemaV1 } from "@standard-schema/spec";
import { committersFor } from "../commit/choose.js";
import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import { type StorageError, toStorageError } from "../errors.js";
import { escapeNamespace, listContents } from "../format/namespace.js";
import { Cell, flush, type Host, keyOf, rebasePending, saveDrafts, secondRun } from "../key/inside.js";
import { allEnded, run, type Steps } from "../steps.js";
import type { Key } from "../stored.js";
import { type Changes, type StoreChange, trackChanges } from "./changes.js";
import { clear, select, type Which } from "./clear.js";
import type { Collections } from "./collections.js";
import { type Connection, connect } from "./connection.js";
import { inDevelopment } from "./development.js";
import { createHost } from "./host.js";
import { createHub, type Hub } from "./hub.js";
import { storeSpec } from "./native-spec.js";
import type { KeyOptions, SchemaKeyOptions } from "./options.js";
import { givesWayTo, passName, provisional } from "./succession.js";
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
  /** Removes all names or some, with their backups and every tab's pending writes. Resolves to the names removed. */
  clear(which?: Which): Promise<string[]>;
  /** Hears of each change to storage, under any name. */
  listen(listener: (change: StoreChange) => void): () => void;
  /** Flushes every key and collection. */
  flush(): Promise<void>;
  /**
   * Flushes, and then stops listening and never calls the driver again, also if that flush rejects. It deletes
   * nothing. A later write shows, and stays `unsaved`.
   */
  close(): Promise<void>;
}

/** A store, with the handles that the layers above use. They are not public. */
export interface StoreInside extends Store {
  /** The escaped namespace. */
  readonly root: string;
  readonly connection: Connection;
  readonly hub: Hub;
  readonly changes: Changes;
  readonly handles: Collections;
  /** A cell that does not claim its name, for tools that must not define a key. */
  cell<T>(name: string, options: KeyOptions<T>): Cell<T>;
}

/** The whole rule, with the second run of a function that may not repeat itself. */
export const rebaseFully: Host["rebase"] = (cell, earlier) => rebasePending(cell, earlier, secondRun);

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

export function openStore(namespace: string, given: Driver, onError?: StoreOptions["onError"]): StoreInside {
  demand(namespace && typeof namespace === "string", "a namespace");
  demand(!!given.get && !!given.set && !!given.remove, "a driver. Wrap a Storage in fromStorage()");
  const connection = connect(given);
  const { driver } = connection;
  const root = escapeNamespace(namespace);
  const sweeper = createSweeper(driver, root, (name) => {
    const found = hub.find(name);
    const swept = found ?? cell<unknown>(name, { default: 0 });
    if (!found) provisional.set(swept, () => {});
    swept.io.open();
  });
  const host = {
    ...createHost(driver, root, {
      createCommitter: committersFor(driver, root),
      rebase: rebaseFully,
      onError,
    }),
    onOpen: sweeper.startIfDue,
  };
  const hub: Hub = createHub(connection, host, root);
  const changes = trackChanges(hub, `${root}:`);
  const handles: Collections = new Map();
  const cell = <T>(name: string, options: KeyOptions<T>) =>
    new Cell(hub, storeSpec(driver, root, name, options));

  function define(name: string, options: KeyOptions<unknown>, earlier: Cell<unknown> | undefined) {
    const made = cell(name, options);
    // On a server, a definition may hold one visitor's data.
    if (!driver.inert) hub.add(made);
    if (earlier) passName(hub, earlier, made);
    if (options.ttl) sweeper.expectExpiry();
    return keyOf(made);
  }

  function flushAll() {
    saveDrafts();
    const flushes = [...[...hub.unsaved].map(flush), Promise.resolve(hub.clearing as undefined)];
    for (const collection of handles.values()) flushes.push(collection.deref()?.flush() ?? Promise.resolve());
    return allEnded(flushes);
  }

  const store: StoreInside = {
    namespace,
    root,
    connection,
    hub,
    changes,
    handles,
    cell,
    listen: changes.listen,
    key(name: string, options: KeyOptions<unknown>) {
      const found = hub.find(name);
      if (!found || givesWayTo(found, options)) return define(name, options, found);
      inDevelopment()?.warnOfConflict(name, found.spec.options as KeyOptions<unknown>, options);
      return keyOf(found);
    },
    names: () => toPromise(listNames(driver, root)),
    async clear(which) {
      demand(which === undefined || typeof which === "function" || Array.isArray(which), "a list of names");
      saveDrafts();
      return toPromise(clear(hub, root, handles, select(which)));
    },
    flush: flushAll,
    // The second flush rejects for a write that was made during the first.
    close: () => flushAll().finally(connection.close).then(flushAll),
  };
  connection.whileOpen(() => [given["~join"]?.(store)]);
  return store;
}
