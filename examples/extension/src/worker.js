import { serveExtension } from "holdfast/extension";
import { pagesOpened } from "./keys.js";

serveExtension();

pagesOpened.subscribe((count) => chrome.action.setBadgeText({ text: `${count || ""}` }));
