// All requests share this module. On the server these keys keep nothing.
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { s } from "holdfast/schema";

const cookies = createStore("example", { driver: cookieDriver() });
const local = createStore("example");

export const theme = cookies.key("theme", { default: "light", schema: s.enum(["light", "dark"]) });

export const profile = local.key("profile", { default: { name: "Guest", todos: [] } });
export const density = local.key("density", { default: "roomy" });
export const accent = local.key("accent", { default: "blue" });
