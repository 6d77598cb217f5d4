import { createStore } from "holdfast";
import { cookieDriver } from "holdfast/cookie";
import { prepaintScript, readCookies, setCookieHeader } from "holdfast/server";
import { unstorageDriver } from "holdfast/unstorage";
import { useStored } from "holdfast/vue";
import type { Writable } from "svelte/store";
import { createStorage } from "unstorage";
import { expectTypeOf, test } from "vitest";

const store = createStore("app", { driver: cookieDriver() });
const theme = store.key<"light" | "dark">("theme", { default: "light" });
const form = store.key("form", { default: { name: "" } });

test("the server helpers keep a key's type", () => {
  expectTypeOf(theme.initial(readCookies([theme, form], null))).toEqualTypeOf<"light" | "dark">();
  // @ts-expect-error: not a theme
  setCookieHeader(theme, "purple");
  // @ts-expect-error: not a theme
  prepaintScript(theme, { attribute: "class", values: ["purple"] });
  // @ts-expect-error: an attribute cannot hold an object
  prepaintScript(form, { attribute: "class" });
});

test("the jar's limit is a number of bytes", () => {
  expectTypeOf(cookieDriver).toBeCallableWith({ maxBytes: 12_000 });
  // @ts-expect-error: not a number
  cookieDriver({ maxBytes: "12kb" });
});

test("keys and drivers fit the types of Vue, Svelte and unstorage", () => {
  expectTypeOf(useStored(theme).value).toEqualTypeOf<"light" | "dark">();
  expectTypeOf(useStored(() => form).value).toEqualTypeOf<{ name: string }>();
  expectTypeOf(form).toExtend<Writable<{ name: string }>>();
  expectTypeOf(unstorageDriver).toBeCallableWith(createStorage());
});
