import type { Driver, TextChange } from "../driver.js";
import {
  type Cell,
  type Host,
  hasFailed,
  isWatched,
  needsFlush,
  notify,
  save,
  setAlarm,
} from "../key/inside.js";
import { inBackground } from "../steps.js";
import { isHidden, isInLastEvent, watchPage } from "./page.js";

/** The cells of one store. It finds them by name, keeps alive those that need it, and listens while it has any. */
export interface Hub extends Host {
  readonly driver: Driver;
  /** The cells that a flush concerns. They are held strongly. */
  readonly unsaved: ReadonlySet<Cell<unknown>>;
  /** The cell that has the name now. */
  find(name: string): Cell<unknown> | undefined;
  /** With those that have given their name up to a later version, which come first. */
  all(): Cell<unknown>[];
  named(name: string): Cell<unknown>[];
  /** From the task after any cell is opened, this one is held only weakly, unless it is listened to. */
  add(cell: Cell<unknown>): void;
  /** Keeps a cell that is about to lose its name up to date, for those who still hold it. */
  retire(cell: Cell<unknown>): void;
  /** Tries the failed writes again, as far as that overwrites nothing. */
  retry(): void;
  /** Keeps something alive, and the hub listening, for as long as it is `needed`. */
  hold(holder: object, needed: unknown): void;
  /** Makes all reads and writes wait until the function that it returns is called. */
  pause(): () => void;
}

export interface Duties extends Omit<Host, "driver" | "closing" | "clearing"> {
  /** Hears what the driver reports. After `wasAway` the page may have missed anything. */
  onNews?(storageKey: string | null, change?: TextChange, wasAway?: boolean): void;
}

export function createHub(driver: Driver, { onNews, onOpen, onChange, ...duties }: Duties): Hub {
  const cells = new Map<string, Cell<unknown> | WeakRef<Cell<unknown>>>();
  const recent: Cell<unknown>[] = [];
  let isWeakeningDue = false;
  const retired: Cell<unknown>[] = [];
  const unsaved = new Set<Cell<unknown>>();
  const held = new Set<object>();
  let stops: ((() => void) | undefined)[] | undefined;

  const onPageEvent = ({ type, persisted }: Event & { persisted?: boolean }) => {
    if (type === "online") return hub.retry();
    if (type !== "visibilitychange") hub.closing = type === "pagehide";
    // A page misses events while it is in the back/forward cache.
    if (type === "pageshow" && persisted) onNews?.(null, undefined, true);
    hub.all().forEach(hub.closing || isHidden() ? save : notify);
  };

  const startListening = () => {
    stops = [onNews && driver.watch?.(onNews), watchPage(onPageEvent)];
    hub.closing = isInLastEvent();
    // A page that still runs timers has stayed.
    if (hub.closing) inBackground(() => Object.assign(hub, { closing: false }), 0);
  };

  const listenIfNeeded = () => {
    const isNeeded = cells.size + held.size > 0;
    if (isNeeded && !stops) startListening();
    if (isNeeded || !stops) return;
    for (const stop of stops) stop?.();
    stops = undefined;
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
    if (isWatched(cell) || cells.get(name) !== cell || !globalThis.WeakRef) return;
    cells.set(name, new WeakRef(cell));
    collected?.register(cell, name);
  };

  const weakenRecent = () => {
    isWeakeningDue = false;
    recent.splice(0).forEach(weakenIfIdle);
  };

  const notifyLater = (name: string, delay: number) =>
    inBackground(() => hub.named(name).forEach(notify), delay);

  const hub: Hub & { closing: boolean; clearing: Hub["clearing"] } = {
    ...duties,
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
      const earlier = retired.filter(({ spec }) => spec.name === name);
      return found ? [...earlier, found] : earlier;
    },
    add(cell) {
      cells.set(cell.spec.name, cell);
      recent.push(cell);
      listenIfNeeded();
    },
    onOpen() {
      // A weak reference is costly, and most keys get a listener at once and so need none.
      if (recent.length && !isWeakeningDue) isWeakeningDue = !!inBackground(weakenRecent, 0);
      onOpen?.();
    },
    retry: () => [...unsaved].filter(hasFailed).forEach(save),
    retire: (cell) => void retired.push(cell),
    hold(holder, needed) {
      if (needed) held.add(holder);
      else held.delete(holder);
      listenIfNeeded();
    },
    onChange(cell) {
      if (needsFlush(cell)) unsaved.add(cell);
      else unsaved.delete(cell);
      if (isWatched(cell)) held.add(cell);
      else if (held.delete(cell)) weakenIfIdle(cell);
      setAlarm(cell, notifyLater);
      onChange?.(cell);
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
