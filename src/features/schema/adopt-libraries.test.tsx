// @vitest-environment jsdom
import { act, renderHook } from "@testing-library/react";
import { createStore } from "holdfast";
import { adoptFrom } from "holdfast/schema";
import { createStore as createJotaiStore } from "jotai";
import { atomWithStorage } from "jotai/utils";
import { createSchemaRegistry, MnemonicProvider, useMnemonicKey } from "react-mnemonic";
import { beforeEach, expect, test } from "vitest";
import { createStore as createZustandStore } from "zustand";
import { persist } from "zustand/middleware";

const cart = { items: ['a "b"', "é😀"], total: 42 };

beforeEach(() => localStorage.clear());

async function expectAdopted(value, oldKey, parse) {
  expect(localStorage.getItem(oldKey)).not.toBeNull();
  const fallback = typeof value === "string" ? "" : {};
  const key = createStore("app").key("k", { default: fallback, adopt: adoptFrom(oldKey, { parse }) });
  expect(key.get()).toEqual(value);
  await key.flush();
  expect(localStorage.getItem(oldKey)).toBeNull();
  expect(createStore("app").key("k", { default: fallback }).get()).toEqual(value);
}

function saveWithMnemonic(value, providerProps) {
  const wrapper = ({ children }) => (
    <MnemonicProvider namespace="shop" {...providerProps}>
      {children}
    </MnemonicProvider>
  );
  const { result, unmount } = renderHook(() => useMnemonicKey("cart", { defaultValue: {} }), { wrapper });
  act(() => result.current.set(value));
  unmount();
}

test("zustand's persist", async () => {
  createZustandStore(
    persist(() => ({ items: [], total: 0, add() {} }), { name: "cart", version: 3 }),
  ).setState(cart);
  await expectAdopted(cart, "cart", (text) => JSON.parse(text).state);
});

test.each([cart, "dark", "42"])("jotai's atomWithStorage, holding %j", async (value) => {
  createJotaiStore().set(atomWithStorage("cart", null), value);
  await expectAdopted(value, "cart");
});

test.each([cart, "42"])("react-mnemonic without a schema, holding %j", async (value) => {
  saveWithMnemonic(value);
  await expectAdopted(value, "shop.cart", (text) => JSON.parse(JSON.parse(text).payload));
});

test("react-mnemonic with a schema", async () => {
  const schemas = [{ key: "cart", version: 1, schema: { type: "object" } }];
  saveWithMnemonic(cart, { schemaRegistry: createSchemaRegistry({ schemas }) });
  await expectAdopted(cart, "shop.cart", (text) => JSON.parse(text).payload);
});
