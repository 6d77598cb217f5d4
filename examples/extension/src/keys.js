import { createStore } from "holdfast";
import { extensionDriver } from "holdfast/extension";

const local = createStore("example", { driver: extensionDriver() });
const synced = createStore("example", { driver: extensionDriver({ area: "sync" }) });

export const pagesOpened = local.key("pagesOpened", { default: 0 });
export const note = synced.key("note", { default: "" });
