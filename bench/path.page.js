import { createStore } from "holdfast";

window.count = createStore("path").key("count", { default: 0 });
