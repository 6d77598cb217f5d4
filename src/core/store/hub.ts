import type { Driver } from "../driver.js";
import type { Cell, Host } from "../key/inside.js";
import { inBackground } from "../steps.js";
import type { Connection } from "./connection.js";
import { type NewsListener, passOnNews } from "./host.js";
import { followPage, showExpiry } from "./page.js";

// Timers overflow after 24 days and stand still while a laptop sleeps, so a long life is checked in short steps.
export const LONGEST_ALARM = 30_000;

/** The cells of one store. It finds them by name, keeps alive those that need it, and listens while it has any. */
export interface Hub extends Host {
  readonly driver: Driver;
  /** The cells that a flush concerns. They are held strongly. */
  readonly unsaved: ReadonlySet<Cell<unknown>>;
  /** Called after the cells have heard of a change that this store did not make, or of any for `null`. */
  onOutsideChange?(storageKey: string | null): void;
  /** The cell that has the name now. */
  find(name: string): Cell<unknown> | undefined;
  /** With those that have given their name up to a later version, which come first. */
  all(): Cell<unknown>[];
  named(name: string): Cell<unknown>[];
  /** From the task after any cell is opened, this one is held only weakly, unless it is listened to. */
  add(cell: Cell<unknown>): void;
  /** Keeps a cell that is about to lose its name up to date, for those who still hold it. */
  retire(cell: Cell<unknown>): void;
  /** Keeps something alive, and the hub listening, for as long as it is `needed`. */
  hold(holder: object, needed: unknown): void;
  /** Makes all reads and writes wait until the function that it returns is called. */
  pause(): () => void;
}

/** With `root`, the escaped namespace, it passes the news of the medium on to its cells. */
export function createHub({ driver, whileOpen }: Connection, host: Host, root?: string): Hub {
  const cells = new Map<string, Cell<unknown> | WeakRef<Cell<unknown>>>();
  const recent: Cell<unknown>[] = [];
  let isWeakeningDue = false;
  const retired: Cell<unknown>[] = [];
  const unsaved = new Set<Cell<unknown>>();
  const held = new Set<object>();
  const alarms = new Map<string, ReturnType<typeof inBackground>>();
  let stop: (() => void) | undefined;

  const followMedium = (namespace: string): NewsListener => {
    const prefix = `${namespace}:`;
    const tellCells = passOnNews(namespace, (storageKey) => {
      if (storageKey === null) return hub.all();
      return storageKey.startsWith(prefix) ? hub.named(storageKey.slice(prefix.length)) : [];
    });
    return (storageKey, change, wasAway) => {
      tellCells(storageKey, change, wasAway);
      hub.onOutsideChange?.(storageKey);
    };
  };
  const onNews = root === undefined ? undefined : followMedium(root);

  const listenIfNeeded = () => {
    if (cells.size + held.size > 0) {
      stop ??= whileOpen(() => [onNews && driver.watch?.(onNews), followPage(hub, hub.all, onNews)]);
    } else {
      stop?.();
      stop = undefined;
    }
  };

  // React Native has none. There, the name of a collected cell stays in the map.
  const collected =
    globalThis.FinalizationRegistry &&
    new FinalizationRegistry((name: string) => {
      if (!hub.find(name)) cells.delete(name);
      listenIfNeeded();
    });

  const weakenIfIdle = (cell: Cell<unknown>) => {
    const { name } = cell.spec;
    // Older workerd and Hermes have no weak references, and keep their keys.
    if (cell.isWatched || cells.get(name) !== cell || !globalThis.WeakRef) return;
    cells.set(name, new WeakRef(cell));
    collected?.register(cell, name);
  };

  const weakenRecent = () => {
    isWeakeningDue = false;
    recent.splice(0).forEach(weakenIfIdle);
  };

  /** A value ends when it is next looked at, or when an alarm has it looked at for its listeners. */
  const setAlarm = (name: string, expires: number | undefined) => {
    clearTimeout(alarms.get(name));
    alarms.delete(name);
    if (!expires) return;
    // By name, so that the timer does not keep the cell alive.
    const ring = () => {
      alarms.delete(name);
      hub.named(name).forEach(showExpiry);
    };
    alarms.set(name, inBackground(ring, Math.min(expires - Date.now(), LONGEST_ALARM)));
  };

  const hub: Hub & { clearing: Hub["clearing"] } = {
    ...host,
    driver,
    unsaved,
    closing: false,
    clearing: undefined,
    find(name) {
      const found = cells.get(name);
      return found && "deref" in found ? found.deref() : found;
    },
    all: () => [...retired, ...[...cells.keys()].flatMap((name) => hub.find(name) ?? [])],
    named(name) {
      const found = hub.find(name);
      const named = retired.filter(({ spec }) => spec.name === name);
      if (found) named.push(found);
      return named;
    },
    add(cell) {
      cells.set(cell.spec.name, cell);
      recent.push(cell);
      listenIfNeeded();
    },
    onOpen() {
      // A weak reference is costly, and most keys get a listener at once and so need none.
      if (recent.length && !isWeakeningDue) isWeakeningDue = !!inBackground(weakenRecent, 0);
      host.onOpen?.();
    },
    retire: (cell) => void retired.push(cell),
    hold(holder, needed) {
      if (needed) held.add(holder);
      else held.delete(holder);
      listenIfNeeded();
    },
    onChange(cell) {
      if (cell.needsFlush) unsaved.add(cell);
      else unsaved.delete(cell);
      if (cell.isWatched) held.add(cell);
      else if (held.delete(cell)) weakenIfIdle(cell);
      // A cell that has lost its name must not stop the alarm of the one that has it.
      const { expires, spec } = cell;
      if (expires || (alarms.has(spec.name) && hub.find(spec.name) === cell)) setAlarm(spec.name, expires);
      host.onChange?.(cell);
    },
    pause() {
      let end = () => {};
      const paused = new Promise<void>((resolve) => {
        end = resolve;
      });
      hub.clearing = paused;
      return () => {
        if (hub.clearing === paused) hub.clearing = undefined;
        end();
      };
    },
  };
  return hub;
}
