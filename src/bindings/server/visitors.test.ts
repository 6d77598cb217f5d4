import { createStore } from "holdfast";
import { field } from "holdfast/objects";
import { stored } from "holdfast/svelte";
import { useStored } from "holdfast/vue";
import { expect, test } from "vitest";
import { createSSRApp } from "vue";

const cart = createStore("app").key("cart", { default: { items: [] } });
const shared = { vue: useStored(cart), field: useStored(field(cart, "items")), svelte: stored(cart) };

test.each([
  ["a Vue ref at the top of a module", () => shared.vue, "value"],
  ["a Vue ref in a plugin", () => createSSRApp({}).runWithContext(() => useStored(cart)), "value"],
  ["Svelte's stored() at the top of a module", () => shared.svelte, "current"],
])("on a server, %s shows no visitor what another did", async (_, open, name) => {
  open()[name].items.push("in place");
  shared.field.value.push("in a field");
  await null;
  expect([open()[name], shared.field.value]).toEqual([{ items: [] }, []]);
  open()[name] = { items: ["assigned"] };
  expect(open()[name]).toEqual({ items: [] });
});
