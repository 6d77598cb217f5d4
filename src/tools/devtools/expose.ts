import { keyOf } from "../../core/key/inside.js";
import type { StoreInside } from "../../core/store/store.js";
import { isPage } from "../../drivers/shared/realm.js";
import { definedKey } from "../../features/objects/stand-in.js";
import { type Backup, backups } from "./backups.js";
import { removeValue, setValue } from "./edit.js";
import { exportData } from "./export.js";
import type { ExportSource } from "./export-file.js";
import { type ImportResult, importData } from "./import.js";
import { attempt, readEntries, readText } from "./medium.js";
import { type KeyRow, rowsOf } from "./rows.js";
import { byLabel, keepLog, type LoggedChange, type Stores } from "./stores.js";
import { type Usage, usage } from "./usage.js";

/** What the console has for each store. */
export interface StoreTools {
  /** Every stored or defined name that contains `filter`. Made for `console.table`. */
  list(filter?: string): Promise<KeyRow[]>;
  get(name: string): Promise<unknown>;
  /** Rejects, and changes nothing, if the key would refuse the value. */
  set(name: string, value: unknown): Promise<void>;
  remove(name: string): Promise<void>;
  /** The latest changes, oldest first. */
  log(): LoggedChange[];
  usage(): Promise<Usage>;
  backups(): Promise<Backup[]>;
  export(): Promise<string>;
  import(source: ExportSource): Promise<ImportResult>;
}

function toolsFor(store: StoreInside, changes: LoggedChange[]): StoreTools {
  return {
    async list(filter = "") {
      await Promise.all(store.hub.all().map((cell) => keyOf(cell).ready()));
      const texts = store.hub.driver.keys ? await readEntries(store) : new Map();
      return rowsOf(store, texts).filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()));
    },
    async get(name) {
      const cell = definedKey(store, name);
      if (cell) await keyOf(cell).ready();
      const text = await attempt(readText(store, name));
      return rowsOf(store, new Map(text === null ? [] : [[name, text]])).find((row) => row.name === name)
        ?.value;
    },
    set: (name, value) => setValue(store, name, value),
    remove: (name) => removeValue(store, name),
    log: () => [...changes],
    usage: () => usage(store),
    backups: () => backups(store),
    export: () => exportData(store),
    import: (source) => importData(store, source),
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
