// All requests share this module. On the server these keys keep nothing.
import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { s } from "holdfast/schema";
import { stored } from "holdfast/svelte";

const cookies = createStore("example", { driver: cookieDriver() });
const local = createStore("example");

export const theme = cookies.key("theme", { default: "light", schema: s.enum(["light", "dark"]) });

export const profile = local.key("profile", { default: { name: "Guest", todos: [] } });

// The page shows this as markup, so the schema admits nothing else.
const moods = ["<i>calm</i>", "<b>busy</b>"];
export const mood = local.key("mood", { default: moods[0], schema: s.enum(moods) });

/** Shared by whichever components import it. Write to it only in the browser. */
export const avatar = stored(local.key("avatar", { default: "/circle.svg" }));
