// Apart from the other entry points, because Svelte itself needs the runner to be configured.
import { createStore } from "holdfast";
import { stored } from "holdfast/svelte";
import { flushSync } from "svelte";
import { toStore } from "svelte/store";
import { forbidComplaints, withEachClock } from "./support.js";

forbidComplaints();
beforeEach(() => localStorage.clear());

withEachClock(() => {
  test("holdfast/svelte", async () => {
    const key = createStore("app").key("list", { default: ["a"] });
    const list = stored(key);
    const seen = [];
    // An effect, with no compiler.
    const stop = toStore(() => list.current.join()).subscribe((text) => seen.push(text));
    list.current.push("b");
    flushSync();
    await key.flush();
    expect(JSON.parse(localStorage.getItem("app:list")).value).toEqual(["a", "b"]);
    key.set(["c"]);
    await key.flush();
    flushSync();
    expect(seen).toEqual(["a", "a,b", "c"]);
    stop();
  });
});
