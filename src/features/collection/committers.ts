// How a collection's rows are committed: together where the medium can, and otherwise much as keys are.
import { committersFor } from "../../core/commit/choose.js";
import { createGate, Fenced } from "../../core/commit/fenced.js";
import { Grouped, Groups, type Medium } from "../../core/commit/groups.js";
import { type Driver, transactAllOf } from "../../core/driver.js";
import type { Base, Host } from "../../core/key/inside.js";
import type { RowSpec } from "./row-spec.js";

class FencedRow<Row> extends Fenced<Row> {
  /** No updater makes a row, so its `put` and `remove` pass the fence too: a lagging tab's updater would miss them. */
  protected override needsFence(): boolean {
    return true;
  }

  /** A closing page that writes a row which has been removed cannot have seen that. A key's may have. */
  protected override isStaleWrite(known: Base<Row>, found: Base<Row>): boolean {
    if (known.text !== null) return super.isStaleWrite(known, found);
    return (found.revision ?? 0) <= this.revision && (this.cell.spec as RowSpec<Row>).isSameRow(found);
  }
}

export function rowCommitters(
  driver: Driver,
  root: string,
  marker: Omit<Medium, "transactAll">,
): Host["createCommitter"] {
  const transactAll = transactAllOf(driver);
  const groups = transactAll && new Groups({ ...marker, transactAll });
  if (groups) return (cell) => new Grouped(cell, groups);
  if (!driver.fence) return committersFor(driver, root);
  const gate = createGate(driver, root);
  return (cell) => new FencedRow(cell, gate);
}
