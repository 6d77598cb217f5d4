import { keyOf } from "../../core/key/inside.js";
import type { StoreInside } from "../../core/store/store.js";
import { isPage } from "../../drivers/shared/realm.js";
import { nameOf } from "../../features/collection/ids.js";
import { type Address, labelOf, storageKeyOf } from "./address.js";
import { type Backup, backups } from "./backups.js";
import { rowLister } from "./collection-rows.js";
import { definedAt, type Edited, removeValue, setValue } from "./edit.js";
import { exportData } from "./export.js";
import type { ExportSource } from "./export-file.js";
import { type ImportOptions, type ImportResult, importData } from "./import.js";
import { attempt, readEntries, readRows, readText } from "./medium.js";
import { type KeyRow, rowsOf } from "./rows.js";
import { byLabel, keepLog, type LoggedChange, type Stores } from "./stores.js";
import { type Usage, usage } from "./usage.js";

/** A key's name, or a collection's name and the id of a row. */
type Target = string | readonly [collection: string, id: string | number];

const addressOf = (target: Target): Address =>
  Array.isArray(target) ? { collection: target[0], name: nameOf(target[1]) } : { name: target as string };

/** What the console has for each store. */
export interface StoreTools {
  /** Every stored or defined name that contains `filter`, and then such rows, as in `notes[7]`. Made for `console.table`. */
  list(filter?: string): Promise<KeyRow[]>;
  get(name: Target): Promise<unknown>;
  /** Rejects, and changes nothing, if the key would refuse the value. */
  set(name: Target, value: unknown): Promise<void>;
  remove(name: Target): Promise<void>;
  /** The latest changes, oldest first. */
  log(): LoggedChange[];
  usage(): Promise<Usage>;
  backups(): Promise<Backup[]>;
  export(): Promise<string>;
  import(source: ExportSource, options?: ImportOptions): Promise<ImportResult>;
}

function demandSaved({ unsaved }: Edited) {
  if (unsaved) throw unsaved;
}

function toolsFor(store: StoreInside, changes: LoggedChange[]): StoreTools {
  return {
    async list(filter = "") {
      await Promise.all(store.hub.all().map((cell) => keyOf(cell).ready()));
      const [keys, rows] = store.hub.driver.keys
        ? await Promise.all([readEntries(store), readRows(store)])
        : [new Map(), new Map()];
      const wanted = filter.toLowerCase();
      return [...rowsOf(store, keys), ...rowLister(store)(rows)].filter((row) =>
        labelOf(row).toLowerCase().includes(wanted),
      );
    },
    async get(target) {
      const address = addressOf(target);
      const defined = definedAt(store, address);
      if (defined) return defined.ready().then(defined.get);
      const text = await attempt(readText(store, address));
      const { collection, name } = address;
      const textsBy = (key: string) => new Map(text === null ? [] : [[key, text]]);
      const rows: KeyRow[] =
        collection === undefined
          ? rowsOf(store, textsBy(name))
          : rowLister(store)(textsBy(storageKeyOf(store, address)));
      return rows.find((row) => row.name === name && row.collection === collection)?.value;
    },
    set: async (target, value) => demandSaved(await setValue(store, addressOf(target), value)),
    remove: async (target) => demandSaved(await removeValue(store, addressOf(target))),
    log: () => [...changes],
    usage: () => usage(store),
    backups: () => backups(store),
    export: () => exportData(store),
    import: (source, options) => importData(store, source, options),
  };
}

/**
 * Puts the inspector's abilities on the console, as `holdfast["my-app"].list()` and so on. Calls add up.
 * Returns a function that takes these stores away again. Does nothing on a server.
 */
export function exposeDevtools(stores: Stores): () => void {
  const labelled = byLabel(stores);
  if (!isPage()) return () => {};
  const page = window as unknown as { holdfast?: Record<string, StoreTools> };
  // An element with the id "holdfast" shows as an inherited property of the window.
  const all: Record<string, StoreTools> =
    (Object.hasOwn(page, "holdfast") && page.holdfast) || Object.create(null);
  page.holdfast = all;
  const undos = [...labelled].map(([label, store]) => {
    const log = keepLog(store);
    const tools = toolsFor(store, log.changes);
    all[label] = tools;
    return () => {
      log.stop();
      if (all[label] === tools) delete all[label];
    };
  });
  return () => {
    for (const undo of undos) undo();
    if (page.holdfast === all && !Object.keys(all).length) delete page.holdfast;
  };
}
