// What the browser allows of each area.
import type { ErrorCode } from "../../core/errors.js";
import { type Area, storageArea } from "./chrome.js";
import type { Text } from "./items.js";

/** An error, in a form that a port can carry. */
export type Failure = [code: ErrorCode, message: string];

export function toFailure(error: unknown, area: Area): Failure {
  const { message } = error as Error;
  // Firefox does not say which limit it was.
  const limits = area === "sync" ? "102,400 bytes, 512 items and 120 writes a minute" : "10 MB";
  return /quota/i.test(message)
    ? ["QUOTA", `storage.${area} allows ${limits}: ${message}`]
    : ["UNAVAILABLE", message];
}

/** Refuses an item that `sync` would refuse, without spending a write on it. */
export function checkSize(area: Area, name: string, text: Text): Failure | undefined {
  // Chrome's JSON has an escape of six bytes for each of these.
  if (
    area === "sync" &&
    new Blob([name, JSON.stringify(text).replace(/[<\u2028\u2029]/g, "\\u0000")]).size > 8192
  )
    return ["TOO_LARGE", "storage.sync allows 8,192 bytes an item"];
}

/** `sync` allows 120 writes a minute and 1,800 an hour. These two come to at most 89 and 1,775. */
const BURST = 60;
const INTERVAL = 2100;

/** When the writes so far will have been paid off, at one each `INTERVAL`. In `session`, it outlives the worker. */
const PACE = "holdfast#pace";

export const pause = (delay: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, delay));

/** Waits until `sync` may be written again. */
export async function keepPace(): Promise<void> {
  try {
    const session = storageArea("session");
    const paidAt = Number((await session.get([PACE]))[PACE]) || 0;
    // The upper bound is for a clock that has been set back.
    const debt = Math.min(Math.max(paidAt - Date.now(), 0), BURST * INTERVAL) + INTERVAL;
    await session.set({ [PACE]: Date.now() + debt });
    await pause(debt - BURST * INTERVAL);
  } catch {
    // A full `session` must not fail a write to `sync`.
  }
}
