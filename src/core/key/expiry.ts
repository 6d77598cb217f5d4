// A value ends when it is next looked at, or when an alarm has it looked at for its listeners.
import { soon } from "../steps.js";
import type { Cell } from "./cell.js";
import { save } from "./delay.js";
import { revert } from "./receive.js";
import { expiryOf } from "./state.js";

// Timers overflow after 24 days and stand still while a laptop sleeps, so a long life is checked in short steps.
export const LONGEST_STEP = 30_000;

export function expireIfDue<T>(cell: Cell<T>): void {
  const expires = expiryOf(cell.state);
  if (!expires || expires > Date.now()) return;
  revert(cell);
  // Later, since this may be a read in the middle of a render.
  soon(() => save(cell));
}

/** `startTimer` must not keep the cell alive. */
export function setAlarm<T>(
  cell: Cell<T>,
  startTimer: (name: string, delay: number) => Cell<T>["alarm"],
): void {
  const expires = expiryOf(cell.state);
  if (!expires && !cell.alarm) return;
  clearTimeout(cell.alarm);
  cell.alarm = expires ? startTimer(cell.spec.name, Math.min(expires - Date.now(), LONGEST_STEP)) : undefined;
}
