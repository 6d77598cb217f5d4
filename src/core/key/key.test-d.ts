import { createStore, fromStorage, type Key, type StorageError, type Stored } from "holdfast";
import { useStored } from "holdfast/react";
import { expectTypeOf, test } from "vitest";

const store = createStore("app");

test("the default gives the type, widened", () => {
  expectTypeOf(store.key("a", { default: 0 })).toEqualTypeOf<Key<number>>();
  expectTypeOf(store.key("a", { default: false })).toEqualTypeOf<Key<boolean>>();
  expectTypeOf(store.key("a", { default: () => "x" })).toEqualTypeOf<Key<string>>();
  expectTypeOf(store.key("a", { default: { on: true } })).toEqualTypeOf<Key<{ on: boolean }>>();
  expectTypeOf(store.key<string | null>("a", { default: null })).toExtend<Stored<string | null>>();
  store.key("a", {
    default: (error) => {
      expectTypeOf(error).toEqualTypeOf<StorageError | undefined>();
      return 0;
    },
  });
});

test("wrong usage does not compile", () => {
  const count = store.key("a", { default: 0 });
  // @ts-expect-error a default is required
  store.key("a", {});
  // @ts-expect-error not a number
  count.set("1");
  // @ts-expect-error the updater returns another type
  count.update(String);
  // @ts-expect-error the codec is for another type
  store.key("a", { default: 0, codec: { encode: (text: string) => text, decode: (text: string) => text } });
  // @ts-expect-error the server's value has another type
  useStored(count, { serverValue: "1" });
});

test("the hook has the key's type", () => {
  const [value, set] = useStored(store.key<"a" | "b">("a", { default: "a" }));
  expectTypeOf(value).toEqualTypeOf<"a" | "b">();
  set((current) => (current === "a" ? "b" : "a"));
  // @ts-expect-error not a member
  set("c");
});

test("an updater may edit its argument and return nothing", () => {
  const list = store.key<string[]>("a", { default: [] });
  list.update((items) => {
    items.push("a");
  });
  useStored(list)[1]((items) => {
    items.push("a");
  });
  // @ts-expect-error push() returns a number, which would be stored
  list.update((items) => items.push("a"));
});

test("fromStorage takes Web Storage", () => {
  expectTypeOf(fromStorage).toBeCallableWith(sessionStorage);
});
