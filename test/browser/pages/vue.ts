import { makeKeys, stored } from "./edits.js";
import { nextTask } from "./tools.js";
import { makeApp } from "./vue-app.js";

Object.assign(window, { keys: makeKeys(), stored, nextTask });
makeApp(keys).mount("#root");
