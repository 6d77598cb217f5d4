// Runs at build time: vite.config.js puts the script in each page's head.
import { prepaintScript } from "holdfast/server";
import { THEMES, theme } from "./state.js";

export const themeScript = prepaintScript(theme, { attribute: "data-theme", values: THEMES });
