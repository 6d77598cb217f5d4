// What is said to the worker. Each request has a port of its own, since a message would reach the extension's own
// `onMessage` listeners, and any of them that is async would answer it first.
import type { Area } from "./chrome.js";
import type { Outcome } from "./commit.js";
import type { Write } from "./items.js";

/** The name of the ports, and of the BroadcastChannel that a closing popup uses. */
export const CHANNEL = "holdfast:extension";

/**
 * The item that holds an area's pass, a random text. The worker cannot ask whether an area is open to content scripts.
 * So it writes only for one that shows the pass, and thereby that the browser lets it read that area.
 */
export const PASS = "holdfast#pass";

export interface Request {
  area: Area;
  writes: Write[];
  sender?: string;
  pass?: unknown;
}

/** The worker says `heard` at once, and then one of the others. No reply holds anything that is stored. */
export interface Reply {
  /** Missing from what the extension's own listeners may say on the port. */
  holdfast?: "heard" | "wrong pass" | Outcome[];
}
