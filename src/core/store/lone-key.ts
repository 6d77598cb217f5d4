// A key without a store: the same cell and the same fence, and none of what only a store has.
import { createGate, Fenced } from "../commit/fenced.js";
import { demand } from "../demand.js";
import type { Driver } from "../driver.js";
import type { StorageError } from "../errors.js";
import { escapeNamespace } from "../format/namespace.js";
import { versionOf } from "../format/schema.js";
import { Cell, keyOf, rebasePending } from "../key/inside.js";
import type { Key } from "../stored.js";
import { createHost, passOnNews } from "./host.js";
import { NativeSpec } from "./native-spec.js";
import type { KeyOptions } from "./options.js";
import { followPage } from "./page.js";

export interface StoredKeyOptions<T> extends Pick<KeyOptions<T>, "default" | "schema" | "codec"> {
  /** Hears of all trouble with storage or data. Default: the console, once per code. */
  onError?(error: StorageError): void;
}

/** By storage key. An app has few, so they last as long as the page. */
const cells = /* @__PURE__ */ new Map<string, Cell<unknown>>();

/** `driver` has a fence. */
export function openLoneKey(
  driver: Driver,
  namespace: string,
  name: string,
  options: StoredKeyOptions<unknown>,
): Key<unknown> {
  demand(namespace && typeof namespace === "string", "a namespace");
  const root = escapeNamespace(namespace);
  for (const [option, value] of Object.entries(options ?? {})) {
    const isKnown = value === undefined || ["default", "schema", "codec", "onError"].includes(option);
    demand(isKnown, `createStore() for the option ${option}`);
  }
  const spec = new NativeSpec(driver, root, name, options);
  const known = cells.get(spec.storageKey);
  if (known && versionOf(options.schema) <= versionOf((known.spec.options as KeyOptions<unknown>).schema))
    return keyOf(known);
  // The earlier version's writes go first, to be migrated with the rest.
  known?.io.save();

  const gate = createGate(driver, root);
  const host = createHost(driver, root, {
    createCommitter: (cell) => new Fenced(cell, gate),
    rebase: rebasePending,
    onError: options.onError,
  });
  const cell = new Cell(host, spec);
  if (!driver.inert) {
    const onNews = passOnNews(root, (changed) =>
      (changed ?? spec.storageKey) === spec.storageKey ? [cell] : [],
    );
    cells.set(spec.storageKey, cell);
    driver.watch?.(onNews);
    followPage(host, () => [cell], onNews);
  }
  return keyOf(cell);
}
