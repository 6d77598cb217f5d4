// @vitest-environment jsdom
import { act, render } from "@testing-library/react";
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { field, patch } from "holdfast/objects";
import { ServerValues, useStored } from "holdfast/react";
import { createTabs, withLatency } from "holdfast/testing";
import { renderToString } from "react-dom/server";
import { describe, expect, test, vi } from "vitest";
import { entry, setUp } from "../../../test/support/store.js";

const profile = { name: "", address: { city: "Oslo" }, tags: [] };
const define = (store, options = {}) => store.key("profile", { default: profile, ...options });

const pushing = (item) => (list) => {
  list.push(item);
  return list;
};

function City({ of, setters = [] }) {
  const [address, set] = useStored(field(of, "address"));
  setters.push(set);
  return address.city;
}

describe("field", () => {
  test("reads, writes and creates missing levels", async () => {
    const { store, stored } = setUp();
    const key = define(store);
    expect(field(key, "address.city").get()).toBe("Oslo");
    expect(field(key, "work.phone").get()).toBeUndefined();
    field(key, "work.phone").set("1");
    field(key, ["hosts", "a.example"]).set(true);
    field(field(key, "address"), "city").update((city) => `${city}!`);
    await field(key, "name").flush();
    expect(stored("profile")).toEqual({
      ...profile,
      address: { city: "Oslo!" },
      work: { phone: "1" },
      hosts: { "a.example": true },
    });
  });

  test("keeps its identity and its silence while its part is equal", () => {
    const { store, base } = setUp();
    const key = define(store, { codec: rich });
    const address = field(key, "address");
    const put = (value) => base.set("app:profile", entry(rich.encode(value), { codec: "rich" }));
    put({ name: "a", address: { since: new Date(5) } });
    const first = address.get();
    const listener = vi.fn();
    address.listen(listener);
    put({ name: "b", address: { since: new Date(5) } });
    field(key, "name").set("c");
    expect(address.get()).toBe(first);
    expect(listener).not.toHaveBeenCalled();
    address.set({ since: new Date(6) });
    expect(listener.mock.calls).toEqual([[{ since: new Date(6) }, first]]);
  });

  test("notices a change made in place and then set, through itself or its parent", () => {
    const key = define(setUp().store);
    const tags = field(key, "tags");
    const heard = [];
    tags.subscribe((value) => heard.push(value.join()));
    tags.get().push("a");
    tags.set(tags.get());
    key.get().tags.push("b");
    key.set(key.get());
    tags.update(pushing("c"));
    expect(heard).toEqual(["", "a", "a,b", "a,b,c"]);
    expect(key.initial().tags).toEqual([]);
  });

  test("two tabs keep both fields, and a replay sees what was set as it was given", async () => {
    const [a, b] = createTabs(2, { delivery: "manual" }).map((tab) => define(setUp(tab).store));
    field(a, "name").set("Ada");
    field(b, "tags").set(["x"]);
    field(b, "tags").update(pushing("y"));
    await Promise.all([a.flush(), b.flush()]);
    expect(b.get()).toEqual({ ...profile, name: "Ada", tags: ["x", "y"] });
  });

  test("a write made while loading lands on the loaded value", async () => {
    const base = memoryDriver();
    base.set("app:profile", entry({ ...profile, name: "Ada" }));
    const { store } = setUp(withLatency(base, 1));
    const city = field(define(store), "address.city");
    expect(city.status().state).toBe("loading");
    city.set("Rome");
    await city.flush();
    expect(JSON.parse(base.get("app:profile")).value).toEqual({
      ...profile,
      name: "Ada",
      address: { city: "Rome" },
    });
  });

  test("reset and remove bring back the default's part, or delete one that it lacks", () => {
    const key = define(setUp().store);
    key.set({ name: "Ada", address: { city: "Rome" }, tags: ["a", "b"], extra: 1 });
    field(key, "name").reset();
    for (const path of ["address.city", "extra", "tags.0", "no.such"]) field(key, path).remove();
    expect(key.get()).toStrictEqual({ ...profile, tags: ["b"] });
  });

  test("touches no prototype, and reports a path that cannot be written", () => {
    const { store, codes } = setUp();
    const key = define(store);
    field(key, "__proto__.hit").set(1);
    field(key, "constructor.prototype.hit").set(1);
    expect([{}.hit, key.get().hit, field(key, "__proto__.hit").get()]).toEqual([undefined, undefined, 1]);
    field(key, "tags.999999999").set("x");
    expect([codes(), key.get().tags]).toEqual([["UPDATER_FAILED"], []]);
  });

  test.each([-1, 0.5, Number.NaN, "first", "length"])("a write at %s leaves an array as it is", (index) => {
    const { store, codes } = setUp();
    const key = define(store);
    patch(key, { tags: [{ done: false }] });
    field(key, ["tags", index, "done"]).set(true);
    field(key, ["tags", index]).set({ done: true });
    expect([codes(), key.get().tags]).toEqual([["UPDATER_FAILED", "UPDATER_FAILED"], [{ done: false }]]);
  });

  test("shows a new order of its properties", () => {
    const address = field(define(setUp().store), "address");
    address.set({ city: "Oslo", zip: 1 });
    const heard = [];
    address.listen((value) => heard.push(Object.keys(value)));
    address.set({ zip: 1, city: "Oslo" });
    expect(heard).toEqual([["zip", "city"]]);
  });

  test("a wrong definition throws at once", () => {
    const key = define(setUp().store);
    for (const path of ["", [], undefined, "a.".repeat(300)]) expect(() => field(key, path)).toThrow(/path/);
    expect(() => field({}, "a")).toThrow("a key or a field");
  });

  test("made in render, it renders for its own part only", () => {
    const key = define(setUp().store);
    const setters = [];
    const { container } = render(<City of={key} setters={setters} />);
    act(() => field(key, "name").set("Ada"));
    act(() => setters[0]({ city: "Rome" }));
    expect(container.textContent).toBe("Rome");
    expect(setters).toEqual([setters[0], setters[0]]);
  });

  test("on a server it shows the request's value, and keeps nothing", () => {
    const key = define(createStore("app", { driver: { ...memoryDriver(), inert: true } }));
    const values = { "app:profile": { address: { city: "Rome" } } };
    expect(
      renderToString(
        <ServerValues values={values}>
          <City of={key} />
        </ServerValues>,
      ),
    ).toBe("Rome");
    expect(renderToString(<City of={key} />)).toBe("Oslo");
    const tags = field(key, "tags");
    tags.get().push("a visitor's");
    expect(tags.get()).toEqual([]);
  });
});

describe("patch", () => {
  test("merges one level or appends, and two tabs keep both", async () => {
    const [a, b] = createTabs(2, { delivery: "manual" }).map((tab) => define(setUp(tab).store));
    patch(a, { address: { zip: 1 } });
    patch(field(a, "tags"), ["a"]);
    patch(b, { name: "Ada" });
    patch(field(b, "tags"), ["b", "b"]);
    await Promise.all([a.flush(), b.flush()]);
    expect(b.get()).toEqual({ name: "Ada", address: { zip: 1 }, tags: ["a", "b", "b"] });
  });

  test("fills a missing value, and refuses a part of the wrong kind", () => {
    const { store, errors } = setUp();
    const key = define(store);
    patch(field(key, "missing"), [1]);
    patch(field(key, "tags"), { a: 1 });
    expect(key.get()).toEqual({ ...profile, missing: [1] });
    expect(errors[0].message).toContain("The patch is an object, and the value is not");
    expect(() => patch(key, 5)).toThrow("a plain object or an array");
  });
});
