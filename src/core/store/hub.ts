import type { Driver } from "../driver.js";
import type { Cell } from "../key/cell.js";
import { inBackground } from "../steps.js";

/** The cells on one driver. It finds them by storage key, and brings them news of storage and of the page. */
export interface Hub {
  readonly driver: Driver;
  /** The page is going away: whatever is written must be written now. */
  closing?: boolean;
  /** A clear under way, for which reads and writes wait. */
  clearing?: PromiseLike<unknown>;
  /** The cells whose writes are not all committed. They are held strongly. */
  readonly unsaved: Set<Cell<unknown>>;
  find(storageKey: string): Cell<unknown> | undefined;
  all(): Cell<unknown>[];
  /** From the next task on, the cell is held only weakly, unless `hold` says otherwise. */
  add(cell: Cell<unknown>): void;
  /** Keeps something alive, and the hub listening, for as long as it is `needed`. */
  hold(holder: object, needed: unknown): void;
  /** Wakes a cell after `delay`, without keeping it alive until then. */
  wakeLater(storageKey: string, delay: number): ReturnType<typeof setTimeout>;
  /** Tells the cell of that key, or all cells for `null`, that storage may have changed. */
  refresh(storageKey: string | null): void;
}

/** What a cell asks of its hub. One that is saved at once and never expires can do with `{}`. */
export type CellHost = Partial<Pick<Hub, "closing" | "clearing" | "unsaved" | "hold" | "wakeLater">>;

const PAGE_EVENTS = ["pagehide", "pageshow", "visibilitychange"];

/** `onChange` hears what the driver reports, and is to pass it on to `hub.refresh`. */
export function createHub(driver: Driver, onChange: (storageKey: string | null) => void): Hub {
  const cells = new Map<string, Cell<unknown> | WeakRef<Cell<unknown>>>();
  const recent: Cell<unknown>[] = [];
  const held = new Set<object>();
  let listening = false;
  let unwatch: (() => void) | undefined;

  const onPageEvent = ({ type, persisted }: Event & { persisted?: boolean }) => {
    if (type !== "visibilitychange") hub.closing = type === "pagehide";
    // A page misses events while it is in the back/forward cache.
    if (type === "pageshow" && persisted) onChange(null);
    const hidden = hub.closing || globalThis.document?.visibilityState === "hidden";
    for (const cell of hub.all()) hidden ? cell.save() : cell.wake();
  };

  const listenIfNeeded = () => {
    if (listening === cells.size + held.size > 0) return;
    listening = !listening;
    unwatch?.();
    unwatch = listening ? driver.watch?.(onChange) : undefined;
    // Capturing hears the document's visibilitychange even where it does not bubble.
    for (const type of PAGE_EVENTS) {
      globalThis.window?.[listening ? "addEventListener" : "removeEventListener"]?.(type, onPageEvent, true);
    }
  };

  // React Native has none. There, the name of a collected cell stays in the map.
  const collected =
    globalThis.FinalizationRegistry &&
    new FinalizationRegistry((storageKey: string) => {
      if (!hub.find(storageKey)) cells.delete(storageKey);
      listenIfNeeded();
    });

  const weakenIfIdle = (holder: Partial<Cell<unknown>>) => {
    const { storageKey = "" } = holder;
    if (cells.get(storageKey) !== holder || held.has(holder)) return;
    cells.set(storageKey, new WeakRef(holder as Cell<unknown>));
    collected?.register(holder, storageKey);
  };

  const hub: Hub = {
    driver,
    unsaved: new Set(),
    find(storageKey) {
      const found = cells.get(storageKey);
      return found instanceof WeakRef ? found.deref() : found;
    },
    all: () => [...cells.keys()].flatMap((storageKey) => hub.find(storageKey) ?? []),
    add(cell) {
      cells.set(cell.storageKey, cell);
      // A weak reference is costly, and most keys get a listener at once and so need none.
      if (recent.push(cell) === 1) inBackground(() => recent.splice(0).forEach(weakenIfIdle), 0);
      listenIfNeeded();
    },
    hold(holder, needed) {
      if (needed) held.add(holder);
      else if (held.delete(holder)) weakenIfIdle(holder);
      listenIfNeeded();
    },
    wakeLater: (storageKey, delay) => inBackground(() => hub.find(storageKey)?.wake(), delay),
    refresh(storageKey) {
      for (const cell of storageKey === null ? hub.all() : [hub.find(storageKey)]) cell?.refresh();
    },
  };
  return hub;
}
