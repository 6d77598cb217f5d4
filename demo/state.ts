// Everything that the demo remembers.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { indexedDbDriver } from "holdfast/indexeddb";
import { type Infer, s, versions } from "holdfast/schema";

export const app = createStore("holdfast-demo");

export const THEMES = ["light", "system", "dark"] as const;
export const theme = app.key("theme", { default: "system", schema: s.enum(THEMES) });

// Typing is saved every 400 ms, and at once when the tab is hidden or closed.
export const note = app.key("note", { default: "", schema: s.string(), delay: 400 });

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
export const coupon = app.key("coupon", {
  default: null,
  schema: s.nullable(s.object({ percent: s.number({ minimum: 0, maximum: 100 }), claimedAt: s.integer() })),
  ttl: COUPON_LIFE,
});

// The simulated devices that have no network. Their own data is in devices/device.ts.
export const unplugged = app.key("unplugged", { default: [], schema: s.array(s.string()) });

// A long list needs more room than localStorage has. With a namespace of its own, its export fits no other store.
export const database = createStore("holdfast-demo-log", { driver: indexedDbDriver() });

const logEntry = s.object({ id: s.string(), text: s.string(), isDone: s.boolean() });
export type LogEntry = Infer<typeof logEntry>;
export const logbook = collection(database, "logbook", { schema: logEntry });
