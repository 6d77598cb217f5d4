import type { Driver } from "../driver.js";
import type { Host } from "../key/inside.js";
import { Direct } from "./direct.js";
import { createGate, Fenced } from "./fenced.js";
import { Transactional } from "./transactional.js";

/** Makes the committers that suit a medium. `root` is the escaped namespace. */
export function committersFor(driver: Driver, root: string): Host["createCommitter"] {
  if (!driver.fence) return (cell) => (driver.transact ? new Transactional(cell) : new Direct(cell));
  const gate = createGate(driver, root);
  return (cell) => new Fenced(cell, gate);
}
