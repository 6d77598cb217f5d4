// What each window does in a race. Every race has keys of its own, so none starts from another's leftovers.
import { createStore } from "holdfast";

export const WINDOWS = 4;
export const ROUNDS = 250;

export type Signal =
  { type: "join" | "leave"; racer: string } | { type: "start"; racers: string[] } | { type: "end" };

const races = createStore("holdfast-demo-race");

/** Unlike a timer, this is not slowed down in a hidden window. */
const nextTask = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = resolve;
    port2.postMessage(null);
  });

export function openTrack(race: string) {
  const channel = new BroadcastChannel(race);
  const count = races.key(race, { default: 0 });
  const plainKey = `holdfast-demo-plain:${race}`;
  const plainCount = () => Number(localStorage.getItem(plainKey));

  return {
    send: (signal: Signal) => channel.postMessage(signal),
    onSignal: (listener: (signal: Signal) => void) =>
      channel.addEventListener("message", ({ data }) => listener(data)),

    async run(racer: string) {
      for (let round = 0; round < ROUNDS; round++) {
        count.update((n) => n + 1);
        localStorage.setItem(plainKey, String(plainCount() + 1));
        await nextTask();
      }
      await count.flush();
      // Said through storage, so that whoever sees it has seen this window's writes too.
      localStorage.setItem(`${plainKey}:${racer}`, "done");
    },

    isDone: (racer: string) => localStorage.getItem(`${plainKey}:${racer}`) !== null,

    async counts() {
      // An updater always starts from the last committed value, even if its event is still on the way.
      count.update((n) => n);
      await count.flush();
      return { holdfast: count.get(), plain: plainCount() };
    },

    close() {
      channel.close();
      count.remove();
      for (const key of Object.keys(localStorage)) if (key.startsWith(plainKey)) localStorage.removeItem(key);
    },
  };
}

export const randomId = () => Math.random().toString(36).slice(2);
