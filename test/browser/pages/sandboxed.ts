import { createStore } from "holdfast";

const key = createStore("app", { onError() {} }).key("count", { default: 0 });
const summary = () => [key.get(), key.status().state, key.status().error?.code];
const before = summary();
key.set(1);
key.update((n) => n + 1);
key.flush().catch(({ code }) => parent.postMessage({ before, after: summary(), code }, "*"));
