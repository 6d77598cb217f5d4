import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Driver } from "../driver.js";
import { type StorageError, toStorageError } from "../errors.js";
import type { Codec } from "../format/codec.js";
import { entryFormat, expiryOf } from "../format/entry.js";
import { jsonCodec } from "../format/json.js";
import { backUp, escapeNamespace, listUnder } from "../format/namespace.js";
import { type Cell, createCell } from "../key/cell.js";
import type { CellSpec } from "../key/spec.js";
import { inBackground, run, type Steps, wait } from "../steps.js";
import type { Key } from "../stored.js";
import { deepCopy, renew } from "../values/copy.js";
import { type Changes, type StoreChange, trackChanges } from "./changes.js";
import { clear, clearedAt, markerKey, type Which } from "./clear.js";
import { checkDefinition, demand, warnOfConflict } from "./definition.js";
import { createHub, type Hub } from "./hub.js";
import type { KeyOptions, SchemaKeyOptions } from "./options.js";

export interface StoreOptions {
  /** Default: `localDriver()`. */
  driver?: Driver;
  /** Hears of all trouble with storage or data. Default: the console, once per key and code. */
  onError?(error: StorageError): void;
}

/** A namespace of keys in one medium. */
export interface Store {
  readonly namespace: string;
  /** The key of that name. While it is in use, the first definition wins. May be called in render. */
  key<S extends StandardSchemaV1>(
    name: string,
    options: SchemaKeyOptions<S>,
  ): Key<StandardSchemaV1.InferOutput<S>>;
  key<T>(name: string, options: KeyOptions<T> & { schema?: undefined }): Key<T>;
  // Beside a schema, the default must not widen the type.
  key<T>(name: string, options: KeyOptions<NoInfer<T>> & { schema: StandardSchemaV1<T> }): Key<T>;
  /** The stored names, without the namespace. */
  names(): Promise<string[]>;
  /** Removes all names or some, with their backups and every tab's queued writes. Resolves to the names removed. */
  clear(which?: Which): Promise<string[]>;
  /** Hears of each change to storage, under any name. */
  listen(listener: (change: StoreChange) => void): () => void;
  /** Flushes every key. */
  flush(): Promise<void>;
}

/** A store, with the handles that the layers above use. They are not public. */
export interface StoreInside extends Store {
  /** The escaped namespace. */
  readonly root: string;
  readonly hub: Hub;
  readonly changes: Changes;
  /** A cell that does not claim its name, for tools that must not define a key. */
  cell<T>(name: string, options: KeyOptions<T>): Cell<T>;
}

const SWEEP_DELAY = 1000;

export function openStore(namespace: string, driver: Driver, onError?: StoreOptions["onError"]): StoreInside {
  demand(namespace && typeof namespace === "string", "a namespace");
  demand(!!driver.get && !!driver.set && !!driver.remove, "a driver. Wrap a Storage in fromStorage()");
  const root = escapeNamespace(namespace);
  const prefix = `${root}:`;
  let hasTtl = false;

  const hub = createHub(driver, (storageKey) => {
    hub.refresh(storageKey === markerKey(root) ? null : storageKey);
    changes.check(storageKey, "external");
  });
  const changes = trackChanges(hub, prefix);
  const onWrite = (storageKey: string, text: string | null) => changes.check(storageKey, "local", text);

  const cell = <T>(name: string, options: KeyOptions<T>): Cell<T> => {
    const storageKey = prefix + name;
    const codec = (options.codec ?? jsonCodec) as Codec<T>;
    const pristine = deepCopy(options.default as T, codec);
    const makeDefault = (error?: StorageError) =>
      deepCopy(typeof pristine === "function" ? (pristine(error) as T) : pristine, codec);
    const spec: CellSpec<T> = {
      name,
      storageKey,
      options,
      makeDefault,
      toError: toStorageError,
      onError,
      onWrite,
      driver,
      format: entryFormat(options, codec, makeDefault),
      renew: (value) => renew(value, codec),
      backUp: (text) => backUp(driver, root, name, text),
      clearedAt: () => clearedAt(hub, root, name),
    };
    const adopting = options.adopt?.["~adopt"](spec, {
      markerKey: `${root}#adopted:${name}`,
      codec,
      options,
    });
    return createCell(hub, adopting ?? spec);
  };

  function* sweep(): Steps {
    try {
      for (const name of yield* listUnder(driver, prefix)) {
        // Opening an expired entry removes it, with the same care as any other write.
        if (expiryOf(yield* wait(driver.get(prefix + name))) <= Date.now())
          (hub.find(prefix + name) ?? cell(name, { default: 0 })).get();
      }
    } catch {
      // The next page load tries again.
    }
  }
  const sweepSoon = () => driver.inert || inBackground(() => run(sweep()), SWEEP_DELAY);
  // Reading all of localStorage is cheap. Another medium is swept only once a key is known to expire.
  if (driver.fence) sweepSoon();

  const toPromise = async <T>(steps: Steps<T>) => {
    try {
      return await run(steps);
    } catch (cause) {
      throw toStorageError(cause, "UNAVAILABLE", "");
    }
  };

  return {
    namespace,
    root,
    hub,
    changes,
    cell,
    listen: changes.listen,
    key<T>(name: string, options: KeyOptions<T>) {
      let key = hub.find(prefix + name) as Cell<T> | undefined;
      if (key && !key.standIn) {
        try {
          if (process.env.NODE_ENV !== "production")
            warnOfConflict(name, key.spec.options as KeyOptions<T>, options);
        } catch {
          // No bundler has defined `process`.
        }
        return key;
      }
      checkDefinition(name, options);
      const handOver = key?.standIn;
      key = cell(name, options);
      // On a server, a definition may hold one visitor's data.
      if (!driver.inert) hub.add(key);
      handOver?.(key);
      if (options.ttl && !hasTtl) hasTtl = !!sweepSoon();
      return key;
    },
    names: () => toPromise(listUnder(driver, prefix)),
    async clear(which) {
      demand(which === undefined || typeof which === "function" || Array.isArray(which), "a list of names");
      return toPromise(clear(hub, root, which, onWrite));
    },
    async flush() {
      const results = await Promise.allSettled([...hub.unsaved].map((key) => key.flush()));
      for (const result of results) if (result.status === "rejected") throw result.reason;
    },
  };
}
