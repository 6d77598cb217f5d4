import type { Driver } from "../../driver.js";
import type { Host } from "../cell.js";
import { commitDirectly } from "./direct.js";
import { fencedCommitter } from "./fenced.js";
import { partIfClosing } from "./parting.js";
import { commitInTransaction } from "./transactional.js";

/** The committer that suits a medium. `root` is the escaped namespace. */
export function committerFor(driver: Driver, root: string): Host["commit"] {
  if (driver.fence) return fencedCommitter(driver, root);
  const commit = driver.transact ? commitInTransaction : commitDirectly;
  return (cell) => {
    commit(cell);
    partIfClosing(cell);
  };
}
