import { readPath } from "../../features/objects/path.js";

/**
 * Empties the array elements that a write at `path` skipped, as assigning past an array's end would.
 * `written` is changed in place: its levels along the path are that write's own copies.
 */
export function emptySkippedSlots(written: unknown, before: unknown, path: readonly string[]): void {
  for (const [depth, name] of path.entries()) {
    const [level, earlier] = [written, before].map((root) => readPath(root, path.slice(0, depth)));
    if (!Array.isArray(level)) continue;
    const firstNew = Array.isArray(earlier) ? earlier.length : 0;
    for (let index = firstNew; index < Number(name); index++) delete level[index];
  }
}
