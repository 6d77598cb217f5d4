// Collections on httpDriver, against the handler and a real database.
import { collection } from "holdfast/collection";
import { expect, test } from "vitest";
import { inVisiblePage, isWrite, sitesOnPostgres } from "../../../test/support/remote/site.js";

const newSite = sitesOnPostgres();
inVisiblePage();

const bump = (row) => ({ ...row, n: row.n + 1 });

test("a collection loads in bulk, follows another device, and loses no racing update", async () => {
  const site = newSite();
  const [phone, laptop] = [site.device(), site.device()];
  const [here, there] = [phone, laptop].map(({ store }) => collection(store, "notes"));
  const rows = Array.from({ length: 300 }, (_, id) => ({ id, n: 0 }));
  here.put(rows);
  await here.flush();

  await there.ready();
  expect(there.get()).toEqual(rows);
  expect(laptop.requests.length).toBeLessThan(4);

  here.remove(0);
  here.update(1, bump);
  here.put({ id: "new", n: 0 });
  await here.flush();
  window.dispatchEvent(new Event("focus"));
  await expect.poll(() => there.get()).toEqual([bump(rows[1]), ...rows.slice(2), { id: "new", n: 0 }]);

  const race = async (notes) => {
    for (let turn = 0; turn < 20; turn++) {
      notes.update(2, bump);
      await notes.flush();
    }
  };
  await Promise.all([race(here), race(there)]);
  const later = collection(site.device().store, "notes");
  await later.ready();
  expect(later.row(2).get()).toEqual({ id: 2, n: 40 });
  expect([...phone.errors, ...laptop.errors]).toEqual([]);
});

test("a device whose adoption is slow does not bring back a row that another has removed", async () => {
  const site = newSite();
  const adopting = ({ store }) => collection(store, "notes", { adopt: store.key("notes", { default: [] }) });
  const old = site.device().store.key("notes", { default: [] });
  old.set([{ id: 1 }, { id: 2 }]);
  await old.flush();
  const slow = site.device();
  slow.network = async (request, pass) => {
    if (!isWrite(request)) return pass(request);
    slow.network = undefined;
    const notes = adopting(site.device());
    notes.remove(1);
    await notes.flush();
    return pass(request);
  };
  const notes = adopting(slow);
  await notes.ready();
  expect([notes.get(), notes.status().state, slow.errors]).toEqual([[{ id: 2 }], "saved", []]);
});

test("100 keys are cleared in a few requests", async () => {
  const { store, requests } = newSite().device();
  for (let number = 0; number < 100; number++) store.key(`key${number}`, { default: 0 }).set(1);
  await store.flush();
  requests.length = 0;
  expect(await store.clear()).toHaveLength(100);
  expect(requests.length).toBeLessThanOrEqual(10);
  expect(await store.names()).toEqual([]);
});
