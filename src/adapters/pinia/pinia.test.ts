// @vitest-environment jsdom
import { memoryDriver } from "holdfast";
import { createPersistedState, keyOf } from "holdfast/pinia";
import { withLatency } from "holdfast/testing";
import { createPinia, defineStore } from "pinia";
import * as original from "pinia-plugin-persistedstate";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { computed, createApp, createSSRApp, h, nextTick, reactive, ref, shallowRef } from "vue";

const nextTask = () => new Promise((resolve) => setTimeout(resolve));
function piniaWith(plugin, app = createApp({})) {
  const pinia = createPinia().use(plugin);
  app.use(pinia);
  return pinia;
}
const define = (state, persist: any = true) => defineStore("s", { state, persist });
function twoTabs(storeIn): any[] {
  const driver = memoryDriver();
  return [0, 1].map(() => storeIn(piniaWith(createPersistedState({ driver }))));
}

beforeEach(() => {
  localStorage.clear();
  sessionStorage.clear();
});
afterEach(() => vi.restoreAllMocks());

test("key, storage, serializer, pick, omit, auto and the hooks work as in the original", async () => {
  async function trace({ createPersistedState }) {
    localStorage.clear();
    sessionStorage.clear();
    localStorage.setItem("app-a", JSON.stringify({ user: { name: "Ada", token: "old" }, n: 1 }));
    sessionStorage.setItem("app-s!", `~${JSON.stringify({ n: 2, user: { name: "ignored" } })}`);
    localStorage.setItem("app-auto", '{"n":3}');
    const calls = [];
    const serializer = {
      serialize: (s) => `~${JSON.stringify(s)}`,
      deserialize: (t) => JSON.parse(t.slice(1)),
    };
    const hook =
      (name) =>
      ({ store }) =>
        calls.push([name, store.$id, store.n]);
    const plugin = {
      key: (key) => `app-${key}`,
      auto: true,
      beforeHydrate: hook("before"),
      afterHydrate: hook("after"),
    };
    const open = () => {
      const pinia = piniaWith(createPersistedState(plugin));
      const state = () => ({ user: { name: "", token: "" }, n: 0 });
      const persist = [
        { key: "a", pick: ["user"], omit: ["user.token"] },
        { key: (id) => `${id}!`, storage: sessionStorage, serializer, pick: ["n"] },
      ];
      const stores = [define(state, persist)(pinia), defineStore("auto", { state })(pinia)];
      calls.push(JSON.stringify(stores.map(({ $state }) => $state)));
      return stores[0];
    };
    const store: any = open();
    store.$patch({ user: { name: "Grace", token: "new" }, n: 5 });
    await nextTask();
    store.$hydrate({ runHooks: false });
    store.$hydrate();
    open();
    await nextTask();
    return calls;
  }
  expect(await trace({ createPersistedState })).toEqual(await trace(original));
});

test("what beforeHydrate changes gives way to what is stored", async () => {
  localStorage.setItem("s", '{"n":5}');
  const storeIn = define(() => ({ n: 0 }), { beforeHydrate: ({ store }) => store.$patch({ n: 1 }) });
  const store = storeIn(piniaWith(createPersistedState()));
  await nextTask();
  expect([store.n, keyOf(store).get()]).toEqual([5, { n: 5 }]);
});

test("a row that came from another tab is watched, and one that is held stays live", async () => {
  const [store, other] = twoTabs(define(() => ({ rows: [], form: {} })));
  other.rows.push({ id: 1, a: 0, b: 0 });
  store.form = { city: "" };
  await nextTask();
  const [row, form] = [store.rows[0], store.form];
  other.rows[0].a = 1;
  other.form.zip = "0150";
  await nextTask();
  row.b = row.a + 1;
  form.city = "Oslo";
  await nextTask();
  expect(other.$state).toEqual({ rows: [{ id: 1, a: 1, b: 2 }], form: { city: "Oslo", zip: "0150" } });
});

test("a setup store's ref, reactive and shallowRef follow", async () => {
  const setup = () => {
    const [n, list, rows] = [ref(0), reactive([]), shallowRef([])];
    return { n, list, rows, summary: computed(() => [n.value, list.length, rows.value.length]) };
  };
  const [store, other] = twoTabs(defineStore("s", setup, { persist: true }));
  for (const turn of [1, 2]) {
    expect(store.summary).toEqual([turn - 1, turn - 1, turn - 1]);
    other.n++;
    other.list.push(turn);
    other.rows = [...other.rows, turn];
    await nextTask();
  }
  expect(store.summary).toEqual([2, 2, 2]);
});

test("loading leaves the app's default lists alone, so $reset goes back to them", async () => {
  const defaults = { tags: [], columns: [{ id: 1, isShown: true }] };
  localStorage.setItem("s", '{"tags":["a"],"columns":[{"id":1,"isShown":false}]}');
  const store = define(() => ({ ...defaults }))(piniaWith(createPersistedState()));
  expect(store.tags).toEqual(["a"]);
  store.$reset();
  expect(keyOf(store).get()).toEqual({ tags: [], columns: [{ id: 1, isShown: true }] });
});

test("a list that is held while the store loads stays live", async () => {
  const driver = memoryDriver();
  driver.set("s", '{"tags":["old"]}');
  const store = define(() => ({ tags: [] }))(
    piniaWith(createPersistedState({ driver: withLatency(driver, 1) })),
  );
  const { tags } = store;
  tags.push("early");
  await keyOf(store).flush();
  tags.push("late");
  expect([tags, keyOf(store).get()]).toEqual([["old", "early", "late"], { tags }]);
});

test("$dispose saves what is waiting, and ends the following", async () => {
  const [store, other] = twoTabs(define(() => ({ n: 0 })));
  store.n = 1;
  store.$dispose();
  await nextTask();
  other.n += 1;
  await nextTask();
  expect([store.n, other.n]).toEqual([1, 2]);
});

test("$persist stores an unchanged state, and a change that Vue cannot see", async () => {
  const storeIn = defineStore("s", () => ({ rows: shallowRef([]) }), { persist: true });
  const [store, other] = twoTabs(storeIn);
  store.$persist();
  await nextTask();
  expect(keyOf(other).get()).toEqual({ rows: [] });
  store.rows.push(1);
  store.$persist();
  await nextTask();
  expect(other.rows).toEqual([1]);
});

test("a path leads into an instance of a class", () => {
  class User {
    name = "Ada";
    password = "secret";
  }
  const [store] = twoTabs(define(() => ({ user: null }), { omit: ["user.password"] }));
  store.user = new User();
  expect(keyOf(store).get()).toEqual({ user: { name: "Ada" } });
});

test.each([false, true])(
  "hydration matches the server (a guard used the store first: %s)",
  async (hasGuard) => {
    const problems = ["warn", "error"].map((level) => vi.spyOn(console, level as "warn"));
    localStorage.setItem("s", '{"byId":{"a":1},"tags":["old"]}');
    const storeIn = define(() => ({ byId: {}, tags: [] }));
    const app = createSSRApp({
      setup() {
        const store = storeIn();
        return () => h("p", `[${Object.keys(store.byId)}|${store.tags}]`);
      },
    });
    const pinia = piniaWith(createPersistedState(), app);
    if (hasGuard) storeIn(pinia).tags.push("guard");
    document.body.innerHTML = "<div><p>[|]</p></div>";
    app.mount("div");
    await nextTick();
    const tags = hasGuard ? ["old", "guard"] : ["old"];
    expect([document.body.textContent, keyOf(storeIn(pinia)).get()]).toEqual([
      `[a|${tags}]`,
      { byId: { a: 1 }, tags },
    ]);
    for (const problem of problems) expect(problem).not.toHaveBeenCalled();
  },
);
