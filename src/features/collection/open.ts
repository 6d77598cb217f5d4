// Puts a collection together.
import { callSafely } from "../../core/errors.js";
import { escapeNamespace, rowsRoot } from "../../core/format/namespace.js";
import {
  type Cell,
  discard,
  handOut,
  madeFrom,
  readerNow,
  replace,
  saveDrafts,
  unseen,
  update,
} from "../../core/key/inside.js";
import { inBackground } from "../../core/steps.js";
import { clear } from "../../core/store/clear.js";
import type { CollectionHandle } from "../../core/store/collections.js";
import { markerKey } from "../../core/store/host.js";
import { LONGEST_ALARM } from "../../core/store/hub.js";
import { type StoreInside, toPromise } from "../../core/store/store.js";
import type { Key, Status, Stored } from "../../core/stored.js";
import { deepCopy } from "../../core/values/copy.js";
import { share } from "../../core/values/share.js";
import { planAdoption } from "./adopt.js";
import { createAudience } from "./audience.js";
import { createHandle } from "./handle.js";
import { nameOf } from "./ids.js";
import { newsListener } from "./news.js";
import { createReader } from "./reader.js";
import { createRow, nameOfRow, ofRow, type RowWrites } from "./row.js";
import { Kind, type RowSpec } from "./row-spec.js";
import { Rows } from "./rows.js";
import type { Collection, CollectionOptions } from "./types.js";

export interface OpenCollection<Row> extends CollectionHandle {
  readonly face: Collection<Row>;
  readonly onNews: ReturnType<typeof newsListener>;
}

const NO_ROWS: readonly never[] = /* @__PURE__ */ Object.freeze([]);
const EMPTY: Status = { state: "empty" };

/** `onOpen` is called at its first use, before anything is read. */
export function openCollection<Row>(
  store: StoreInside,
  name: string,
  options: CollectionOptions<Row>,
  onOpen: () => void,
): OpenCollection<Row> {
  const { driver } = store.hub;
  const kind = new Kind(driver, `${rowsRoot(store.root, name)}:`, options);
  const audience = createAudience(keepWatch);
  const rows = new Rows(store, name, kind, audience.tellSoon);
  const old = options.adopt as Key<unknown> | undefined;
  const clearedKey = markerKey(store.root);
  const markKey = `${store.root}#adopted-rows:${escapeNamespace(name)}`;
  const onClash = (cause: unknown) => rows.host.report(cause, "INVALID");
  const adopt = old && (() => planAdoption({ old, kind, name, markKey, clearedKey, onClash }));
  const reader = createReader(rows, adopt, audience.tellSoon);
  const faces = new WeakMap<object, Stored<Row | undefined>>();
  let isOpen = false;
  /** As on a key: from when the app is handed a placeholder until it is handed the stored rows, or has stored one. */
  let hasShownPlaceholder = false;
  let hasShownRows = false;
  rows.hub.onWrite = () => (hasShownPlaceholder &&= !rows.isComplete);
  let alarm: ReturnType<typeof inBackground>;

  function keepWatch() {
    store.hub.hold(opened, audience.size || rows.hub.unsaved.size);
    clearTimeout(alarm);
    const delay = Math.min(rows.nextExpiry - Date.now(), LONGEST_ALARM);
    if (audience.size && rows.nextExpiry < Infinity) alarm = inBackground(wakeUp, delay);
  }

  function wakeUp() {
    rows.expireIfDue();
    audience.tellNow();
  }

  /** No event tells of the page's own `localStorage.clear()`. The row that has stood there longest does. */
  function isOutdated() {
    if (!driver["~exposed"] || reader.isAsync || reader.failure) return false;
    try {
      for (const slot of rows.list.slots())
        if (slot.held?.text) return driver.get(kind.prefix + slot.name) === null;
    } catch {
      // What is known stays. The next write reports it.
    }
    return false;
  }

  function look() {
    if (driver.inert) return;
    saveDrafts();
    const mustRead = !isOpen || isOutdated();
    if (!isOpen) onOpen();
    isOpen = true;
    if (mustRead) reader.readAll();
    rows.expireIfDue();
  }

  const get = () => {
    look();
    if (!readerNow()) [hasShownRows, hasShownPlaceholder] = [rows.isComplete, !rows.isComplete];
    return driver.inert ? NO_ROWS : rows.list.get();
  };
  const status = () => {
    look();
    const { isLoading, failure } = reader;
    return driver.inert
      ? EMPTY
      : rows.tally.status({
          isLoading,
          failure,
          isClearing: rows.isClearing && reader.isAsync,
          isEmpty: !rows.list.size,
        });
  };
  const follow: typeof audience.follow = (read, listener) =>
    driver.inert ? () => {} : audience.follow(read, listener);
  const listen: Collection<Row>["listen"] = (listener) =>
    follow(
      () => unseen(get),
      (_, previous) => listener(get(), previous),
    );

  /** Listeners hear of a call's writes together, and before it returns. */
  function writing(cells: () => Cell<Row>[], write: (cell: Cell<Row>, index: number) => void) {
    look();
    if (driver.inert) return;
    rows.tally.forgetNotices();
    cells().forEach(write);
    audience.tellNow();
  }

  const putIn = (cell: Cell<Row>, row: Row) => {
    rows.place(cell);
    // A copy, since the app may go on to use its object for another row, as a form does.
    const copy = share(cell.value, deepCopy(row));
    const { isNew, isMoved } = cell.spec as RowSpec<Row>;
    if (hasShownRows && cell.base) handOut(cell);
    const write = () => replace(cell, copy, { adds: isNew && !isMoved });
    // Its id may have been made from a list that lacked the stored rows. A row with a face knows what it has shown.
    if (hasShownPlaceholder && !(cell.base && faces.has(cell))) madeFrom([undefined], write);
    else write();
  };
  const removeFrom = (cell: Cell<Row>) => {
    replace(cell, undefined, { removes: true });
    rows.displace(cell);
  };
  const writes: RowWrites<Row> = {
    put: (cell, row) =>
      writing(
        () => [cell],
        () => putIn(cell, row),
      ),
    update: (cell, updater) =>
      writing(
        () => [cell],
        () => update(cell, ofRow(kind, cell, updater)),
      ),
    remove: (cell) => writing(() => [cell], removeFrom),
  };
  const cellFor = (id: unknown) => {
    const row = nameOf(id);
    look();
    return rows.cell(row);
  };

  const handle = createHandle(name, rows, reader, () => isOpen);
  // A clear that began before this definition must not take its writes.
  store.hub.clearing?.then(handle.pause());
  const face: Collection<Row> = {
    name,
    get,
    status,
    initial() {
      if (readerNow() === "hydration") [hasShownRows, hasShownPlaceholder] = [false, true];
      return NO_ROWS;
    },
    listen,
    listenStatus: (listener) => follow(status, listener),
    subscribe(listener) {
      const stop = listen((value) => listener(value));
      callSafely(() => listener(get()));
      return stop;
    },
    ready: () =>
      new Promise((resolve) => {
        look();
        if (driver.inert || !reader.isLoading) return resolve();
        const stop = audience.follow(
          () => reader.isLoading,
          () => resolve(stop()),
        );
      }),
    flush: () => handle.flush(true),
    discard() {
      saveDrafts();
      [...rows.hub.unsaved].forEach(discard);
      audience.tellNow();
    },
    row(id) {
      const cell = cellFor(id);
      const row = faces.get(cell) ?? createRow(kind, cell, writes);
      faces.set(cell, row);
      return row;
    },
    put(given) {
      const all = (Array.isArray(given) ? given : [given]) as Row[];
      // All are checked before any is put.
      const names = Array.from(all, (row) => nameOfRow(kind, row));
      writing(
        () => names.map((row) => rows.cell(row)),
        (cell, index) => putIn(cell, all[index] as Row),
      );
    },
    update: (id, updater) => writes.update(cellFor(id), updater as (row: Row) => Row),
    remove(ids) {
      const names = [ids].flat().map(nameOf);
      writing(() => names.map((row) => rows.cell(row)), removeFrom);
    },
    async clear() {
      saveDrafts();
      const selection = {
        isOneCollection: true,
        given: new Set<string>(),
        hasKey: () => false,
        hasCollection: (each: string) => each === name,
      };
      await toPromise(clear(store.hub, store.root, store.handles, selection));
    },
  };
  const opened = { ...handle, face, onNews: newsListener(rows, reader, clearedKey) };
  return opened;
}
