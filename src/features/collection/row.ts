// The writes to a row, and its public face.
import { type Cell, keyOf, type Updater } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { isObject } from "../../core/values/contents.js";
import { nameOf } from "./ids.js";
import type { Kind } from "./row-spec.js";

/** The name of a row that is to be put. Throws if it has none. */
export function nameOfRow<Row>(kind: Kind<Row>, row: Row): string {
  if (!isObject(row) || Array.isArray(row))
    throw new TypeError(`Holdfast needs an object as a row, not ${String(row)}`);
  return nameOf(kind.idOf(row));
}

/** `updater`, such that it neither makes a row, removes one, nor gives it another id. */
export function ofRow<Row>(kind: Kind<Row>, cell: Cell<Row>, updater: Updater<Row>): Updater<Row> {
  const traits = updater["~traits"];
  const guarded: Updater<Row> = (row, rebasing) => {
    // To give nothing would delete a row that is there, and cannot be read.
    const error = row === undefined && cell.base?.error;
    if (error) throw new Error(`The row cannot be read: ${error.message}`);
    // The row has been removed since the updater changed it, and the removal wins.
    if (row === undefined && rebasing?.made) rebasing.onConflict?.("", rebasing.made);
    if (row === undefined) return undefined;
    const next = (traits ? updater(row, rebasing) : updater(row)) ?? row;
    kind.check(cell.spec.name, next);
    return next;
  };
  guarded["~traits"] = traits ?? {};
  return guarded;
}

export interface RowWrites<Row> {
  put(cell: Cell<Row>, row: Row): void;
  update(cell: Cell<Row>, updater: Updater<Row>): void;
  remove(cell: Cell<Row>): void;
}

export function createRow<Row>(
  kind: Kind<Row>,
  cell: Cell<Row>,
  writes: RowWrites<Row>,
): Stored<Row | undefined> {
  const key = keyOf(cell) as Stored<Row | undefined>;
  const remove = () => writes.remove(cell);
  return {
    ...key,
    set(row) {
      if (row === undefined) return remove();
      const name = nameOfRow(kind, row);
      if (name !== cell.spec.name)
        throw new TypeError(`Holdfast needs the id ${cell.spec.name} here, not ${name}`);
      writes.put(cell, row);
    },
    update: (updater) => writes.update(cell, updater as Updater<Row>),
    reset: remove,
    remove,
  };
}
