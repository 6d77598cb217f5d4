// A collection's rows in memory. Most are only a value and the text that it came from. A row gets a cell, as any
// key has, while it is written, listened to, or in trouble; the list then shows what that cell does.

import { LAG } from "../../core/commit/patience.js";
import { addedIn } from "../../core/format/entry.js";
import { Cell } from "../../core/key/inside.js";
import { inBackground } from "../../core/steps.js";
import type { Hub } from "../../core/store/hub.js";
import type { StoreInside } from "../../core/store/store.js";
import { equal } from "../../core/values/equal.js";
import { share } from "../../core/values/share.js";
import { createRowHost, type RowHost } from "./host.js";
import { type Held, List, type Slot } from "./list.js";
import { type Kind, RowSpec } from "./row-spec.js";
import { Tally } from "./status.js";

const specOf = <Row>(cell: Cell<Row>) => cell.spec as RowSpec<Row>;

/** Whether a row has been changed in place since it was read. */
function isEdited<Row>({ spec }: Cell<Row>, { text, value }: Held<Row>) {
  try {
    return text !== null && !equal(spec.format.read(text).value, value);
  } catch {
    return true;
  }
}

/** Gives a new cell what has been read already, so that it needs no read and its row keeps its identity. */
function seed<Row>(cell: Cell<Row>, held: Held<Row>) {
  cell.io.receive(held.text, held);
  const { identity } = cell.view;
  if (identity) identity.isEdited = isEdited(cell, held);
}

/** Storage holds `text`. A cell that is busy with its driver may know better, and reads for itself. */
function tellCell<Row>(cell: Cell<Row>, text: string | null) {
  const { io, base } = cell;
  // Its own read also looks for a clear that beats its operations.
  const readsItself = io.job || io.hasWork;
  // One that is loading need not go on waiting.
  if (readsItself ? !base : text !== base?.text) {
    io.receive(text);
    io.goOn();
  }
  if (readsItself) io.refresh(true);
}

export class Rows<Row> {
  readonly list: List<Row>;
  readonly tally = new Tally<Cell<Row>>();
  readonly host: RowHost;
  readonly hub: Hub;
  /** All rows have been read, so one that is not here is not stored. */
  isComplete = false;
  /** A clear has taken the rows from the list, and is still under way. */
  isClearing = false;
  /** No row expires before this. */
  nextExpiry = Infinity;
  /** While a read is under way: the rows whose cells have learnt more since it began. */
  overtaken: Set<string> | undefined;
  readonly #onChange: () => void;
  #lastAdded = 0;
  /** The rows that this page has placed before it had read all, and the first of their places. */
  readonly #placedEarly = new Set<string>();
  #firstPlace = 0;

  constructor(
    store: StoreInside,
    name: string,
    readonly kind: Kind<Row>,
    onChange: () => void,
  ) {
    this.list = new List(kind.options.sort);
    this.host = createRowHost(store, name, (cell) => this.#follow(cell as Cell<Row>));
    this.hub = this.host.hub;
    this.#onChange = onChange;
  }

  findCell(name: string): Cell<Row> | undefined {
    return this.hub.find(name) as Cell<Row> | undefined;
  }

  cell(name: string): Cell<Row> {
    return (
      this.findCell(name) ??
      this.#makeCell(name, this.list.find(name)?.held ?? (this.isComplete && { text: null }))
    );
  }

  /** Storage holds `text` for that row. `decoded` may save reading it. */
  take(name: string, text: string | null, decoded?: Held<Row>): void {
    const cell = this.findCell(name);
    const slot = this.list.find(name);
    if (cell) tellCell(cell, text);
    else if (text === null) this.#tell(this.list.hide(name));
    else if (text !== slot?.held?.text) this.#takeText(name, text, slot, decoded);
  }

  /** That row could not be read. Its cell tries again, and tells of the failure. */
  readAgain(name: string): void {
    const cell = this.findCell(name) ?? this.#makeCell(name, this.list.find(name)?.held);
    cell.io.refresh(true);
    cell.io.open();
  }

  /** Makes reads and writes wait until the function that it returns is called. */
  pause(): () => void {
    const resume = this.hub.pause();
    this.host.forgetClear();
    return () => {
      resume();
      this.isClearing &&= !!this.hub.clearing;
      this.#onChange();
      for (const cell of [...this.hub.unsaved]) cell.io.refresh(true);
    };
  }

  /** Call before a value is set. A row that is not shown goes to the end. */
  place(cell: Cell<Row>): void {
    const spec = specOf(cell);
    if (this.list.find(spec.name)) return;
    spec.isNew = true;
    if (spec.added) spec.movedFrom ??= spec.added;
    spec.added = this.#nextPlace();
    if (this.isComplete) return;
    if (!this.#placedEarly.size) this.#firstPlace = spec.added;
    this.#placedEarly.add(spec.name);
  }

  /** Call after a removal. If the row is put again before that is stored, it still goes to the end. */
  displace(cell: Cell<Row>): void {
    specOf(cell).isMoved = true;
    // The timer holds the cell, which alone can tell that a stale write has brought the row back.
    if (this.kind.driver.fence) inBackground(() => cell, 5 * LAG);
  }

  /** Rows that were added while the others were loading follow them, also if the clock has gone back. */
  placeNewRowsLast(): void {
    const cells = ([...this.hub.unsaved] as Cell<Row>[]).filter((cell) => specOf(cell).isNew);
    const isLater = ({ name, added }: Slot<Row>) => added >= this.#firstPlace && !this.#placedEarly.has(name);
    const areInOrder = !cells[0] || ![...this.list.slots()].some(isLater);
    this.#placedEarly.clear();
    // Some of them may be stored already, and must not be passed for nothing.
    if (areInOrder) return;
    for (const cell of cells.sort((a, b) => specOf(a).added - specOf(b).added)) {
      specOf(cell).added = this.#nextPlace();
      this.#follow(cell);
    }
  }

  expireIfDue(): void {
    if (this.nextExpiry === Infinity || this.nextExpiry > Date.now()) return;
    this.nextExpiry = Infinity;
    for (const { name, held } of [...this.list.slots()]) {
      const cell = this.findCell(name);
      const expires = (cell?.isAhead ? cell : held)?.expires ?? Infinity;
      if (expires > Date.now()) this.nextExpiry = Math.min(this.nextExpiry, expires);
      else this.#expire(this.cell(name));
    }
  }

  /** Drops the queued writes, and shows no row. Gives the jobs that are under way. */
  discardAll(): unknown[] {
    this.isClearing = true;
    this.#onChange();
    const underWay = this.hub.all().map(({ io }) => io.abandon());
    for (const { name } of [...this.list.slots()]) this.#tell(this.list.hide(name));
    return underWay;
  }

  #expire(cell: Cell<Row>) {
    cell.io.open();
    this.#follow(cell);
  }

  /** Microseconds, so that a thousand rows put at once do not run ahead of the clock. */
  #nextPlace() {
    this.#lastAdded = Math.max(Math.floor(Date.now() * 1000), this.#lastAdded + 1);
    return this.#lastAdded;
  }

  /** Unset if the text needs a cell: to report it, to write it back, or to judge a closing page's write. */
  readPlainly(name: string, text: string): Held<Row> | undefined {
    try {
      const held = this.kind.read(name, text) as Held<Row>;
      held.text = text;
      return held.outdated || (held.closing && this.list.find(name)) ? undefined : held;
    } catch {
      return undefined;
    }
  }

  #takeText(name: string, text: string, slot: Slot<Row> | undefined, decoded?: Held<Row>) {
    const held = decoded?.text === text ? decoded : this.readPlainly(name, text);
    if (!held) return tellCell(this.#makeCell(name, slot?.held), text);
    if (slot) held.value = share(slot.value, held.value);
    this.#show(name, held.value as Row, held.added as number, held);
  }

  #makeCell(name: string, held: Held<Row> | false | undefined): Cell<Row> {
    const spec = new RowSpec(this.kind, name, this.host);
    spec.added = this.list.find(name)?.added ?? 0;
    const cell = new Cell(this.hub, spec);
    // On a server, an id may be one visitor's.
    if (this.kind.driver.inert) return cell;
    this.hub.add(cell as Cell<unknown>);
    if (held) seed(cell, held);
    spec.followed = cell.base;
    return cell;
  }

  #follow(cell: Cell<Row>) {
    const spec = specOf(cell);
    const { name } = spec;
    const { value, isAhead } = cell;
    const stored = cell.base as Held<Row> | undefined;
    if (!isAhead) spec.isNew = spec.isMoved = false;
    if (stored !== spec.followed) this.overtaken?.add(name);
    spec.followed = stored;
    if (!spec.isMoved && stored?.value !== undefined) spec.added = stored.added ?? addedIn(stored.text);
    this.tally.note(cell, cell.status, isAhead);
    if (value === undefined) this.list.hide(name);
    else this.#show(name, value, spec.added, stored);
    this.nextExpiry = Math.min(this.nextExpiry, (isAhead && cell.expires) || Infinity);
    this.#onChange();
  }

  #show(name: string, value: Row, added: number, held: Held<Row> | undefined) {
    this.#lastAdded = Math.max(this.#lastAdded, added);
    this.nextExpiry = Math.min(this.nextExpiry, held?.expires ?? Infinity);
    this.#tell(this.list.show(name, value, added, held));
  }

  #tell(hasChanged: boolean) {
    if (hasChanged) this.#onChange();
  }
}
