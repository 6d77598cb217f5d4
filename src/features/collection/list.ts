// The rows that are shown, and their order.
import type { Reading } from "../../core/format/format.js";

/** What storage is known to hold of a row. */
export type Held<Row> = Reading<Row> & { text: string | null };

export interface Slot<Row> {
  readonly name: string;
  value: Row;
  added: number;
  /** Its place in the list, once that has been put in order. */
  index: number;
  /** For a row that has no cell. */
  held: Held<Row> | undefined;
}

/** An array is made only when it is asked for, and a change that moves no row costs it one copy. */
export class List<Row> {
  readonly #slots = new Map<string, Slot<Row>>();
  readonly #compare: (a: Slot<Row>, b: Slot<Row>) => number;
  #ordered: Slot<Row>[] = [];
  #values: Row[] = [];
  #changed = new Set<Slot<Row>>();
  #needsSorting = false;
  #shown: readonly Row[] | undefined;
  /** What was handed out before the latest changes, which may have come to nothing. */
  #previous: readonly Row[] | undefined;

  constructor(sort?: (a: Row, b: Row) => number) {
    this.#compare = (a, b) => sort?.(a.value, b.value) || a.added - b.added || (a.name < b.name ? -1 : 1);
  }

  get size(): number {
    return this.#slots.size;
  }

  find(name: string): Slot<Row> | undefined {
    return this.#slots.get(name);
  }

  /** Those whose text has been known for longest come first. */
  slots(): IterableIterator<Slot<Row>> {
    return this.#slots.values();
  }

  /** Returns whether that changes anything. */
  show(name: string, value: Row, added: number, held: Held<Row> | undefined): boolean {
    let slot = this.#slots.get(name);
    if (slot) {
      if (slot.held?.text !== held?.text) {
        this.#slots.delete(name);
        this.#slots.set(name, slot);
      }
      slot.held = held;
      if (slot.value === value && slot.added === added) return false;
      slot.value = value;
      slot.added = added;
    } else {
      slot = { name, value, added, index: this.#ordered.length, held };
      this.#slots.set(name, slot);
      this.#ordered.push(slot);
    }
    // Looking at each of very many would cost more than sorting.
    this.#needsSorting ||= this.#changed.size > 1000;
    if (!this.#needsSorting) this.#changed.add(slot);
    this.#shown = undefined;
    return true;
  }

  hide(name: string): boolean {
    if (!this.#slots.delete(name)) return false;
    this.#needsSorting = true;
    this.#shown = undefined;
    // Nobody may be asking for the array, and it must not grow for that.
    if (this.#ordered.length > 2 * this.#slots.size + 1000) this.#dropHidden();
    return true;
  }

  get(): readonly Row[] {
    if (this.#shown) return this.#shown;
    if (this.#needsSorting || ![...this.#changed].every((slot) => this.#isInPlace(slot))) this.#sort();
    else for (const { index, value } of this.#changed) this.#values[index] = value;
    const previous = this.#previous;
    const isSame = (index: number) => previous?.[index] === this.#values[index];
    const isUnchanged =
      previous?.length === this.#values.length &&
      [...this.#changed].every(({ index }) => isSame(index)) &&
      this.#values.every((_, index) => isSame(index));
    this.#changed.clear();
    // A copy, since the app may sort what it is given.
    this.#shown = this.#previous = isUnchanged ? previous : this.#values.slice();
    return this.#shown;
  }

  #isInPlace(slot: Slot<Row>) {
    const [before, after] = [this.#ordered[slot.index - 1], this.#ordered[slot.index + 1]];
    return (!before || this.#compare(before, slot) < 0) && (!after || this.#compare(slot, after) < 0);
  }

  #dropHidden() {
    this.#ordered = this.#ordered.filter((slot) => this.#slots.get(slot.name) === slot);
  }

  /** All the others are in order, so a binary search finds its place. */
  #putInPlace(slot: Slot<Row>) {
    const ordered = this.#ordered;
    ordered.splice(slot.index, 1);
    let [low, high] = [0, ordered.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(ordered[middle] as Slot<Row>, slot) < 0) low = middle + 1;
      else high = middle;
    }
    ordered.splice(low, 0, slot);
  }

  #sort() {
    if (this.#ordered.length > this.#slots.size) this.#dropHidden();
    const [moved] = this.#changed;
    if (moved && this.#changed.size === 1 && !this.#needsSorting) this.#putInPlace(moved);
    else this.#ordered.sort(this.#compare);
    this.#values = this.#ordered.map((slot, index) => {
      slot.index = index;
      return slot.value;
    });
    this.#needsSorting = false;
  }
}
