// @vitest-environment jsdom
// Vue's idioms, beside a real ref where there is one to compare with. Real tabs are in test/browser/edits.test.ts.
import fc from "fast-check";
import { createStore, memoryDriver } from "holdfast";
import { rich } from "holdfast/codecs";
import { field } from "holdfast/objects";
import { createTabs, withFaults } from "holdfast/testing";
import { provideServerValues, useSelected, useStored } from "holdfast/vue";
import { createPinia, defineStore } from "pinia";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { computed, createSSRApp, effectScope, h, onMounted, reactive, ref, toRefs, watch } from "vue";
import { renderToString } from "vue/server-renderer";
import { entry, nextTask, setUp } from "../../../test/support/store.js";
import { cellOf } from "../../core/key/inside.js";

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

const FORM = {
  name: "",
  country: { code: "NO" },
  rows: [
    { id: 1, n: 0 },
    { id: 2, n: 0 },
  ],
};

function open(options = {}) {
  const tools = setUp();
  const key = tools.store.key("form", { default: FORM, ...options });
  const scope = effectScope();
  const theirs = (changes) =>
    tools.base.set("app:form", entry({ ...structuredClone(key.get()), ...changes }));
  const saved = () => tools.store.flush().then(() => tools.stored("form"));
  return { ...tools, key, scope, form: scope.run(() => useStored(key)), theirs, saved };
}

test("any program of changes leaves the ref, a real ref and storage equal", () => {
  const changes = [
    (form, n) => Object.assign(form.value, { name: `${n}` }),
    (form, n) => form.value.rows.push({ id: n, n }),
    (form, n) => form.value.rows.unshift({ n }),
    (form, n) => form.value.rows.splice(n % 3, 1),
    (form) => form.value.rows.reverse(),
    (form, n, held) => held.push(form.value.rows[n % 3]),
    (_, n, held) => held[n % 2] && held[n % 2].n++,
    (form, n) => Object.assign(form.value, { rows: form.value.rows.filter((row) => row.n !== n) }),
    (form, n) => Object.assign(form, { value: { ...form.value, more: n } }),
    (form) => delete form.value.more,
  ];
  const program = fc.array(fc.tuple(fc.nat(changes.length - 1), fc.nat(9), fc.boolean()), { maxLength: 25 });
  const property = fc.asyncProperty(program, async (steps) => {
    const { form, saved, key } = open();
    const real = ref(structuredClone(FORM));
    const held = [[], []];
    for (const [change, n, waits] of steps) {
      for (const [index, each] of [form, real].entries()) changes[change](each, n, held[index]);
      if (waits) await saved();
    }
    const expected = JSON.stringify(real.value);
    expect([(await saved()) ?? FORM, form.value, key.get()].map((each) => JSON.stringify(each))).toEqual(
      Array(3).fill(expected),
    );
  });
  return fc.assert(property, { seed: 12, numRuns: 300 });
});

test("parts that were kept stay live through other tabs' changes, and after the component has gone", async () => {
  const { form, theirs, saved, scope } = open();
  const { name } = toRefs(form.value);
  form.value.rows = form.value.rows.filter(Boolean);
  const [first] = form.value.rows;
  await saved();
  theirs({ name: "theirs", rows: [{ id: 3 }, { id: 1, n: 5 }] });
  expect([name.value, first.n]).toEqual(["theirs", 5]);
  scope.stop();
  theirs({ late: true });
  name.value = "mine";
  first.n++;
  expect(await saved()).toMatchObject({ name: "mine", late: true, rows: [{ id: 3 }, { id: 1, n: 6 }] });
});

test("what the app has put in is not changed by another tab, or by a reset", async () => {
  const { form, theirs, saved, key } = open();
  const [sweden, preset] = [{ code: "SE" }, { ...structuredClone(FORM), name: "preset" }];
  form.value.country = sweden;
  await saved();
  theirs({ country: { code: "DK" } });
  form.value = preset;
  key.reset();
  expect([sweden.code, preset.name, form.value]).toEqual(["SE", "preset", FORM]);
});

describe("a run of edits that cannot be saved", () => {
  async function typeThroughOutage(driver, fail) {
    const errors = [];
    const store = createStore("app", { driver, onError: ({ code }) => errors.push(code) });
    const key = store.key("doc", { default: { title: "", tags: [], theirs: 0 } });
    key.reset();
    await key.flush();
    const doc = effectScope().run(() => useStored(key));
    fail();
    for (const letter of "abcdef") {
      doc.value.title += letter;
      doc.value.tags.push(letter);
      await key.flush().catch(() => {});
    }
    return { key, errors };
  }
  const typed = { title: "abcdef", tags: [..."abcdef"] };

  test("stays a short queue, and is merged whole with another tab's change", async () => {
    const base = memoryDriver();
    const driver = withFaults(base);
    const { key } = await typeThroughOutage(driver, driver.fail);
    expect(cellOf(key).pending.length).toBeLessThan(4);
    base.set("app:doc", entry({ title: "", tags: ["theirs"], theirs: 1 }));
    driver.heal();
    await key.flush();
    expect(JSON.parse(base.get("app:doc")).value).toEqual({
      ...typed,
      tags: ["theirs", ...typed.tags],
      theirs: 1,
    });
  });

  test("counts once where the writes were stored, and their answers lost", async () => {
    const base = memoryDriver();
    let isFailing = false;
    async function set(name, text) {
      base.set(name, text);
      if (!isFailing) return;
      // Another device builds on it, and passes its receipt on.
      const { value, ...stamp } = JSON.parse(text);
      base.set(name, entry({ ...value, theirs: value.theirs + 1 }, stamp));
      throw new Error("No answer");
    }
    const driver = { get: async (name) => base.get(name), set, remove: base.remove };
    const { key, errors } = await typeThroughOutage(driver, () => (isFailing = true));
    isFailing = false;
    await key.flush();
    expect([key.get(), new Set(errors)]).toEqual([{ ...typed, theirs: 6 }, new Set(["UNAVAILABLE"])]);
  });
});

describe("a watcher that runs at once, while another tab's change is worked in,", () => {
  const rows = [...FORM.rows, { id: 3, n: 0 }];

  test("may read the key", async () => {
    const { key, form, theirs, saved } = open();
    watch(form, () => key.get(), { flush: "sync", deep: true });
    theirs({ rows });
    expect([await saved(), form.value]).toEqual([
      { ...FORM, rows },
      { ...FORM, rows },
    ]);
  });

  test.each([
    ["the ref", ({ form }, name) => (form.value.name = name)],
    ["the key", ({ key }, name) => field(key, "name").set(name)],
  ])("may write to %s", async (_, write) => {
    const page = open();
    watch(
      () => page.form.value.rows.length,
      (length) => write(page, `${length} rows`),
      { flush: "sync" },
    );
    page.theirs({ rows });
    const expected = { ...FORM, rows, name: "3 rows" };
    expect([await page.saved(), page.form.value]).toEqual([expected, expected]);
  });
});

test("a row that is taken out and put back before a save keeps another tab's edit", async () => {
  const { key, form, base, saved } = open({ delay: 1000 });
  const row = form.value.rows.pop();
  key.get();
  form.value.rows.push(row);
  key.get();
  base.set("app:form", entry({ ...FORM, rows: [FORM.rows[0], { id: 2, n: 7 }] }));
  expect((await saved()).rows[1].n).toBe(7);
});

test("an edit leaves the key's other parts their identity, also rows that it has moved", () => {
  const { key, form } = open();
  const before = key.get();
  form.value.rows.reverse();
  form.value.rows[0].n++;
  const after = key.get();
  expect(after.rows).toEqual([
    { id: 2, n: 1 },
    { id: 1, n: 0 },
  ]);
  expect([after.country === before.country, after.rows[1] === before.rows[0], before]).toEqual([
    true,
    true,
    FORM,
  ]);
});

test("an edit comes before whatever is done to the key next", async () => {
  const { form, key, store, stored } = open();
  const other = effectScope().run(() => useStored(key));
  form.value.rows[0].n++;
  other.value.rows[0].n++;
  expect(key.get().rows[0].n).toBe(2);
  form.value.name = "reset away";
  key.reset();
  expect(form.value).toEqual(FORM);
  form.value.name = "secret";
  await store.clear();
  await nextTask();
  expect([form.value, stored("form")]).toEqual([FORM, undefined]);
});

test("a watcher of the ref hears every change, and one of a part only its own", async () => {
  const { form, theirs } = open();
  const heard = [];
  watch(form, ({ name }) => heard.push(name));
  watch(
    () => form.value.country,
    () => heard.push("country"),
  );
  theirs({ name: "theirs" });
  await nextTask();
  form.value.name = "mine";
  await nextTask();
  expect(heard).toEqual(["theirs", "mine"]);
});

test("a set in this tab replaces, so a kept value can be put back, and watchers get the old and the new", async () => {
  const { form, key, saved } = open();
  form.value.name = "typed";
  const backup = form.value;
  const heard = [];
  watch(
    () => form.value,
    (now, before) => heard.push(`${before.name} > ${now.name}`),
    { flush: "sync" },
  );
  key.reset();
  await saved();
  form.value = backup;
  expect([(await saved()).name, heard]).toEqual(["typed", ["typed > ", " > typed"]]);
});

test("an object that the app has put in goes on saving after another tab has changed it", async () => {
  const { form, theirs, saved } = open();
  form.value.filters = { text: "", page: 1 };
  form.value.rows = form.value.rows.filter(Boolean);
  const { filters, rows } = form.value;
  await saved();
  theirs({ filters: { text: "", page: 2 }, rows: [{ id: 9 }] });
  filters.text = "tea";
  rows.push({ id: 10 });
  expect(await saved()).toMatchObject({ filters: { text: "tea", page: 2 }, rows: [{ id: 9 }, { id: 10 }] });
});

test("an edit of a row without an id that has gone changes no other", async () => {
  const { form, theirs, saved } = open({ default: { rows: [{ text: "a" }, { text: "b" }] } });
  const [held] = form.value.rows;
  theirs({ rows: [{ text: "b" }, { text: "c" }] });
  held.text = "late";
  expect((await saved()).rows).toEqual([{ text: "b" }, { text: "c" }]);
});

test("a part that is put from one ref into another is saved once in each, until another tab parts them", async () => {
  const { key, form, theirs, saved } = open({ default: { products: [{ id: 1, tags: [] }], cart: [] } });
  const [products, cart] = ["products", "cart"].map((name) => useStored(field(key, name)));
  cart.value.push(products.value[0]);
  form.value = { ...form.value, products: [...products.value] };
  await saved();
  products.value[0].tags.push("x");
  expect((await saved()).cart).toEqual([{ id: 1, tags: ["x"] }]);
  theirs({ cart: [{ id: 1, tags: ["theirs"] }] });
  await nextTask();
  expect(await saved()).toEqual({ products: [{ id: 1, tags: ["x"] }], cart: [{ id: 1, tags: ["theirs"] }] });
});

test("a loop of edits that reads another key, or another ref of this one, is one update", async () => {
  const { form, key, store } = open();
  const [same, other] = [useStored(key), useStored(store.key("other", { default: 1 }))];
  const heard = vi.fn();
  key.listen(heard);
  for (let id = 10; id < 500; id++) form.value.rows.push({ id, n: other.value + same.value.rows.length });
  await nextTask();
  expect(heard).toHaveBeenCalledOnce();
});

test("a reactive object that is assigned stays the value", async () => {
  const { form, saved } = open();
  const mine = reactive({ name: "" });
  form.value = mine;
  mine.name = "typed";
  expect(await saved()).toEqual({ name: "typed" });
});

test("two tabs' edits of a Map and a Set both stay, and a kept Map stays live", async () => {
  const tabs = createTabs(2, { delivery: "manual" });
  const keys = tabs.map((tab) =>
    setUp(tab).store.key("k", { default: { map: new Map(), set: new Set() }, codec: rich }),
  );
  const held = keys.map((key) => ({ ...effectScope().run(() => useStored(key)).value }));
  for (const round of [0, 10]) {
    for (const [index, { map, set }] of held.entries()) {
      map.set(round + index, { n: 1 });
      set.add(round + index);
    }
    await Promise.all(keys.map((key) => key.flush()));
    for (const tab of tabs) tab.deliver();
  }
  for (const { map, set } of [...held, keys[0].get()]) expect([map.size, set.size]).toEqual([4, 4]);
});

test("a change inside an instance of a class is saved", async () => {
  class Counter {
    constructor(public n = 0) {}
  }
  const codec = {
    encode: ({ counter }) => `${counter.n}`,
    decode: (text) => ({ counter: new Counter(+text) }),
  };
  const { form, saved } = open({ default: { counter: new Counter() }, codec });
  for (const expected of ["1", "2"]) {
    form.value.counter.n++;
    expect(await saved()).toBe(expected);
  }
});

test("useSelected changes only with its part, also one that was changed in place", async () => {
  const { key, theirs } = open();
  const least = ref(1);
  const ids = useSelected(key, ({ rows }) => rows.map(({ id }) => id).filter((id) => id >= least.value));
  const code = useSelected(field(key, "country.code"));
  const heard = [];
  watch(ids, (value) => heard.push(value.join()), { flush: "sync" });
  theirs({ name: "theirs", country: { code: "SE" } });
  key.update(({ rows }) => void rows.push({ id: 3 }));
  least.value = 2;
  expect([heard, code.value]).toEqual([["1,2,3", "2,3"], "SE"]);
});

describe("from a server render on", () => {
  async function hydrate(makeApp) {
    const root = document.createElement("div");
    const onServer = makeApp(createStore("app", { driver: { ...memoryDriver(), inert: true } }));
    root.innerHTML = await renderToString(onServer.app);
    const html = root.innerHTML;
    const tools = setUp();
    tools.base.set("app:theme", entry("dark"));
    const made = makeApp(tools.store, JSON.parse(JSON.stringify(onServer.pinia?.state.value ?? {})));
    made.app.mount(root);
    await nextTask();
    return { ...tools, ...made, pages: [html, root.innerHTML], root };
  }
  const themeIn = (store) => store.key("theme", { default: "light" });
  const PAGES = ['<p class="light"></p>', '<p class="dark"></p>'];

  test.each([
    ["in a plugin", (app, make) => app.runWithContext(make)],
    ["at the top of a module", (_, make) => make()],
    [
      "in a plugin that reads a computed of it",
      (app, make) => {
        provideServerValues({}, app);
        const theme = app.runWithContext(make);
        const derived = computed(() => theme.value);
        return derived.value && derived;
      },
    ],
  ])("a ref made %s shows the server's value until mount", async (_, create) => {
    const { pages } = await hydrate((store) => {
      const app = createSSRApp({ render: () => h("p", { class: theme.value }) });
      const theme = create(app, () => useStored(themeIn(store)));
      return { app };
    });
    expect(pages).toEqual(PAGES);
  });

  test("a value that is made in setup and assigned once mounted is a conflict", async () => {
    const { store, stored, codes } = await hydrate((store) => ({
      app: createSSRApp({
        setup() {
          const theme = useStored(themeIn(store));
          const made = `${theme.value}er`;
          onMounted(() => (theme.value = made));
          return () => h("p");
        },
      }),
    }));
    await store.flush();
    expect([stored("theme"), codes()]).toEqual(["lighter", ["CONFLICT"]]);
  });

  test.each(["a component", "a plugin"])(
    "a Pinia store made in %s keeps what is stored, and takes a $patch",
    async (where) => {
      const { pages, usePrefs, pinia, stored, writes, root } = await hydrate((store, state) => {
        const usePrefs = defineStore("prefs", () => ({ theme: useStored(themeIn(store)) }));
        const pinia = createPinia();
        const app = createSSRApp({
          setup() {
            const prefs = usePrefs();
            return () => h("p", { class: prefs.theme });
          },
        }).use(pinia);
        if (state) pinia.state.value = state;
        if (where === "a plugin") usePrefs(pinia);
        return { app, pinia, usePrefs };
      });
      expect([pages, writes]).toEqual([PAGES, []]);
      const prefs = usePrefs(pinia);
      const heard = [];
      prefs.$subscribe((_, { theme }) => heard.push(theme));
      prefs.$patch({ theme: "blue" });
      await nextTask();
      expect([root.firstChild.className, stored("theme"), heard]).toEqual(["blue", "blue", ["blue"]]);
    },
  );
});

test("a ref reads the present value after its component has gone", async () => {
  const { store, stored } = setUp();
  const key = store.key("files", { default: [] });
  const scope = effectScope();
  const [files, count] = scope.run(() => [useStored(key), useSelected(key, ({ length }) => length)]);
  scope.stop();
  key.update((list) => [...list, "other"]);
  files.value = [...files.value, "uploaded"];
  await key.flush();
  expect([stored("files"), count.value]).toEqual([["other", "uploaded"], 2]);
});

test.each([
  ["an updater", ({ key }) => key.update((form) => ({ ...form, rows: form.rows.slice(1) }))],
  ["a clear", ({ store }) => store.clear()],
])("%s in this tab leaves the old value as it was, so that it can be put back", async (_, change) => {
  const opened = open();
  const { form, saved } = opened;
  form.value.rows[0].n = 5;
  const before = await saved();
  const previous = form.value;
  await change(opened);
  expect(await saved()).not.toEqual(before);
  form.value = previous;
  expect(await saved()).toEqual(before);
});

test("a value that is nested 5,000 deep is unsaved, and too large", async () => {
  const { form, key } = open();
  form.value.deep = Array.from({ length: 5000 }).reduce((inner) => ({ inner }), {});
  await expect(key.flush()).rejects.toMatchObject({ code: "TOO_LARGE" });
  expect(key.status().state).toBe("unsaved");
});
