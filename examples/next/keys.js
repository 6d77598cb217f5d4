// One module for server and client components alike. On the server these keys keep nothing.
import { createStore } from "holdfast";
import { rich } from "holdfast/codecs";
import { cookieDriver } from "holdfast/cookie";
import { s } from "holdfast/schema";

const cookies = createStore("example", { driver: cookieDriver() });
const local = createStore("example");

export const theme = cookies.key("theme", { default: "light", schema: s.enum(["light", "dark"]) });
export const changedAt = cookies.key("changedAt", { default: null, codec: rich });
export const note = cookies.key("note", { default: "", schema: s.string() });

// The server never sees localStorage, so the pre-paint script shows this one.
export const density = local.key("density", { default: "roomy" });
