// @vitest-environment jsdom
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { collection } from "holdfast/collection";
import { provideServerValues, useSelected, useStatus, useStored } from "holdfast/vue";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createApp, createSSRApp, effectScope, nextTick, ref } from "vue";
import { renderToString } from "vue/server-renderer";
import { entry, nextTask, setUp } from "../../../test/support/store.js";

let complaints = [];
beforeEach(() => {
  complaints = [];
  for (const level of ["warn", "error"])
    vi.spyOn(console, level).mockImplementation((text) => complaints.push(text));
});
afterEach(() => {
  vi.restoreAllMocks();
  expect(complaints).toEqual([]);
});

function mount(template, setup) {
  const root = document.createElement("div");
  const app = createApp({ template, setup });
  app.mount(root);
  return { app, root };
}

function type(input, text) {
  input.value = text;
  input.dispatchEvent(new Event("input"));
}

test.each([
  ["all rows", undefined],
  ["some rows", (rows) => rows.filter(({ text }) => text)],
])("v-model on %s of useSelected(collection) is refused with a warning", async (_, select) => {
  const todos = collection(setUp().store, "todos");
  todos.put({ id: 1, text: "stored" });
  await todos.flush();
  const { root } = mount('<input v-for="todo in rows" v-model="todo.text">', () => ({
    rows: useSelected(todos, select),
  }));
  type(root.firstElementChild, "typed");
  expect([todos.get(), complaints.splice(0)]).toEqual([
    [{ id: 1, text: "stored" }],
    [expect.stringContaining("readonly")],
  ]);
  todos.update(1, (todo) => ({ ...todo, text: "updated" }));
  await nextTick();
  expect(root.firstElementChild.value).toBe("updated");
});

test("v-model shows the stored value at once, saves, and follows other tabs without writing back", async () => {
  const { store, base, stored, writes } = setUp();
  base.set("app:name", entry("first"));
  const key = store.key("name", { default: "" });
  const input = mount('<input v-model="name">', () => ({ name: useStored(key) })).root.firstChild;
  expect(input.value).toBe("first");
  type(input, "typed");
  await key.flush();
  expect(stored("name")).toBe("typed");
  base.set("app:name", entry("other tab", { revision: 9e12 }));
  await nextTask();
  expect([input.value, writes.length]).toEqual(["other tab", 1]);
});

test("v-model on a field saves the object, each time, and leaves the default alone", async () => {
  const { store, stored, writes } = setUp();
  const key = store.key("form", { default: { address: { city: "" } } });
  const { root } = mount('<input v-model="form.address.city">{{ same.address.city }}', () => ({
    form: useStored(key),
    same: useStored(key),
  }));
  for (const city of ["Oslo", "Lima"]) {
    type(root.querySelector("input"), city);
    await nextTask();
    expect([stored("form"), root.textContent]).toEqual([{ address: { city } }, city]);
  }
  expect(writes.length).toBe(2);
  key.reset();
  expect(key.get()).toEqual({ address: { city: "" } });
});

test("changes in place to arrays and maps are saved whole, even just before the scope ends", async () => {
  const driver = memoryDriver();
  const open = () =>
    createStore("app", { driver }).key("all", { default: { list: [3, 1, 2], map: new Map() }, codec: rich });
  const scope = effectScope();
  const all = scope.run(() => useStored(open()));
  all.value = { ...all.value };
  all.value.list.splice(1, 1, 5, 4);
  all.value.list.sort();
  all.value.map.set("when", new Date(5));
  scope.stop();
  await nextTask();
  expect(open().get()).toEqual({ list: [2, 3, 4, 5], map: new Map([["when", new Date(5)]]) });
});

test("flush() a tick after a change in place commits it", async () => {
  const { store, stored } = setUp();
  const key = store.key("list", { default: [] });
  effectScope()
    .run(() => useStored(key))
    .value.push(1);
  await nextTick();
  await key.flush();
  expect(stored("list")).toEqual([1]);
});

test("the listeners end with the component, and with a scope", () => {
  const key = setUp().store.key("n", { default: 0 });
  let listening = 0;
  const counted = (listen) => (listener) => {
    const stop = listen(listener);
    listening++;
    return () => stop(listening--);
  };
  const spied = { ...key, subscribe: counted(key.subscribe), listenStatus: counted(key.listenStatus) };
  const { app } = mount("{{ n }}", () => ({ n: useStored(spied), status: useStatus(spied) }));
  const scope = effectScope();
  const n = scope.run(() => useStored(spied));
  // The two refs of the value share one.
  expect(listening).toBe(2);
  app.unmount();
  scope.stop();
  key.set(1);
  expect([listening, n.value, listening]).toEqual([0, 1, 0]);
});

test("a getter follows whichever key it gives", async () => {
  const { store, stored } = setUp();
  const id = ref("a");
  const draft = effectScope().run(() => useStored(() => store.key(id.value, { default: "" })));
  draft.value = "for a";
  id.value = "b";
  store.key("a", { default: "" }).set("a again");
  expect(draft.value).toBe("");
  draft.value = "for b";
  await store.flush();
  expect([stored("a"), stored("b")]).toEqual(["a again", "for b"]);
});

test("useStatus shows a failed save", async () => {
  const key = setUp().store.key("n", { default: 0 });
  const { root } = mount("{{ status.state }} {{ status.error?.code }}", () => ({ status: useStatus(key) }));
  expect(root.textContent).toBe("empty ");
  key.set(Number.NaN);
  await expect.poll(() => root.textContent).toBe("unsaved UNSERIALIZABLE");
});

test.each(["setup", "app"])(
  "hydrates cleanly with values provided in %s, then shows storage",
  async (where) => {
    const makeApp = (store, values) => {
      const [theme, size] = [store.key("theme", { default: "light" }), store.key("size", { default: 1 })];
      const Child = {
        template: "<b>{{ theme }} {{ size }} {{ status.state }}</b>",
        setup: () => ({ theme: useStored(theme), size: useStored(size), status: useStatus(size) }),
      };
      const app = createSSRApp({
        components: { Child },
        template: '<p :class="theme"><Child /></p>',
        setup() {
          if (where === "setup") provideServerValues(values);
          return { theme: useStored(theme) };
        },
      });
      if (where === "app") provideServerValues(values, app);
      return app;
    };
    const server = createStore("app", { driver: { ...memoryDriver(), inert: true } });
    const values = { "app:theme": "dark" };
    const pages = await Promise.all([values, {}].map((each) => renderToString(makeApp(server, each))));
    expect(pages).toEqual([
      '<p class="dark"><b>dark 1 loading</b></p>',
      '<p class="light"><b>light 1 loading</b></p>',
    ]);

    const { store, base, writes } = setUp();
    base.set("app:theme", entry("dark"));
    base.set("app:size", entry(7));
    const root = document.createElement("div");
    root.innerHTML = pages[0];
    makeApp(store, values).mount(root);
    await nextTask();
    expect([root.innerHTML, writes]).toEqual(['<p class="dark"><b>dark 7 saved</b></p>', []]);
  },
);

test("provideServerValues outside a component says what it needs", () => {
  expect(() => provideServerValues({})).toThrow("in setup()");
});

test("changes in place are still saved after some that cancel out", async () => {
  const { store, stored } = setUp();
  const form = effectScope().run(() => useStored(store.key("form", { default: { qty: 10, note: "" } })));
  form.value.qty++;
  form.value.qty--;
  await nextTask();
  form.value.note = "typed";
  await nextTask();
  expect(stored("form")).toEqual({ qty: 10, note: "typed" });
});
