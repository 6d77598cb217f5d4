import * as holdfast from "holdfast";
import * as objects from "holdfast/objects";

const store = holdfast.createStore("app");
const profile = store.key("profile", { default: { name: "", counts: { a: 0, b: 0 } } });
const total = store.key("total", { default: 0 });
const mirror = store.key("mirror", { default: 0 });

/** Calls `step` once a task. Timers would be throttled in a hidden tab. */
async function repeat(times: number, step: () => void) {
  const { port1, port2 } = new MessageChannel();
  for (let done = 0; done < times; done++) {
    step();
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(0);
    });
  }
  await store.flush();
}

Object.assign(window, { ...objects, store, profile, total, mirror, repeat });
