// Two devices and their server, all in this page. Only the network and the server's disk are simulated.
import { createStore } from "holdfast";
import { collection } from "holdfast/collection";
import { offlineDriver } from "holdfast/offline";
import { createHandler, type HandlerStorage } from "holdfast/remote/server";
import { type Infer, s } from "holdfast/schema";
import { unplugged } from "../state.js";
import { storage } from "./storage.js";

const PATH = "/api/state";
const USER = "skipper";

const handler = createHandler({ path: PATH, storage: storage as HandlerStorage, authorize: () => USER });

const item = s.object({ id: s.string(), text: s.string(), isDone: s.boolean() });
export type Item = Infer<typeof item>;

function openDevice(name: string) {
  const driver = offlineDriver({
    // A copy is named after its `url` and `user`, so the query gives each device its own.
    url: `${PATH}?device=${name}`,
    user: USER,
    poll: 1000,
    async fetch(url, init) {
      if (unplugged.get().includes(name)) throw new TypeError(`${name} is offline`);
      return handler(new Request(url, init));
    },
  });
  // A real device hears from its browser that the network is back. A sync that fails shows in `progress`.
  unplugged.listen((now, before) => {
    if (before.includes(name) && !now.includes(name)) driver.sync().catch(() => {});
  });
  const store = createStore("holdfast-demo-account", { driver });
  return { name, driver, store, list: collection(store, "packing", { schema: item }) };
}

export type Device = ReturnType<typeof openDevice>;
export const devices = ["Phone", "Laptop"].map(openDevice);
