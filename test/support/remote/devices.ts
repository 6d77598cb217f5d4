// Devices on `offlineDriver`, in one process. Each has a database of its own, which outlasts its pages.
import "fake-indexeddb/auto";
import { collection } from "holdfast/collection";
import { backups } from "holdfast/devtools";
import { mutation, offlineDriver } from "holdfast/offline";
import { onTestFinished } from "vitest";

/** A refusal, which unlike a lost connection is not tried again after a wait. */
export const unreachable = () => new Response(null, { status: 403 });

/** `define` adds to each page what a release defines. */
export function deviceOn(
  site,
  { name = crypto.randomUUID(), define = (_store) => ({}), ...options }: any = {},
) {
  const device: any = {
    name,
    /** Stands between its pages and the handler. */
    network: options.isOffline ? unreachable : undefined,
    errors: [],
    async open(release = define) {
      const page = site.device({ name, makeDriver: offlineDriver, user: site.user, ...options });
      page.network = (request, pass) => (device.network ? device.network(request, pass) : pass(request));
      page.errors = device.errors;
      const { store, driver, count, requests } = page;
      const own = {
        note: store.key("note", { default: "" }),
        list: store.key("list", { default: [] }),
        rows: collection(store, "rows"),
        add: mutation(count, "add", (total, amount) => total + amount),
        ...release(store),
      };
      Object.assign(device, own, { page, store, driver, count, requests });
      await Promise.all([count, ...Object.values(own)].map((each) => each.ready?.()));
      return device;
    },
    async reload(release = define) {
      await device.store.close();
      return device.open(release);
    },
    goOffline: () => (device.network = unreachable),
    reconnect() {
      device.network = undefined;
      return device.driver.sync();
    },
    codes: () => device.errors.map(({ code }) => code),
    losers: async () => (await backups(device.store)).map(({ text }) => JSON.parse(text).value),
  };
  onTestFinished(() => device.store.close().catch(() => {}));
  return device.open();
}
