// Everything that the demo remembers.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { type Infer, s, versions } from "holdfast/schema";

export const app = createStore("holdfast-demo");

export const THEMES = ["light", "system", "dark"] as const;
export const theme = app.key("theme", { default: "system", schema: s.enum(THEMES) });

// Typing is saved every 400 ms, and at once when the tab is hidden or closed.
export const note = app.key("note", { default: "", delay: 400 });

// The first release kept a list with one id for each piece. This one keeps quantities.
export const firstCart = s.array(s.string());
export const cart = app.key("cart", {
  default: {},
  schema: versions(firstCart).to(s.record(s.integer({ minimum: 1 })), (ids) => {
    const quantities: Record<string, number> = {};
    for (const id of ids) quantities[id] = (quantities[id] ?? 0) + 1;
    return quantities;
  }),
});

export const COUPON_LIFE = 30_000;
export const coupon = app.key<{ percent: number; claimedAt: number } | null>("coupon", {
  default: null,
  ttl: COUPON_LIFE,
});

// A long list needs more room than localStorage has.
export const database = createStore("holdfast-demo", { driver: indexedDbDriver() });

const logEntry = s.object({ id: s.integer(), text: s.string(), isDone: s.boolean() });
export type LogEntry = Infer<typeof logEntry>;
export const logbook = collection(database, "logbook", { schema: logEntry });
