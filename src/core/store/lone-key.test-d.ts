import type { Key } from "holdfast";
import { storedKey } from "holdfast/key";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

test("the default or the schema gives the type", () => {
  expectTypeOf(storedKey("app", "a", { default: 0 })).toEqualTypeOf<Key<number>>();
  expectTypeOf(storedKey<string | null>("app", "a", { default: null })).toEqualTypeOf<Key<string | null>>();
  const theme = storedKey("app", "a", { default: "light", schema: z.enum(["light", "dark"]) });
  expectTypeOf(theme).toEqualTypeOf<Key<"light" | "dark">>();
});

test("an option that only a store's key has does not compile", () => {
  // @ts-expect-error it needs createStore
  storedKey("app", "a", { default: 0, ttl: 1000 });
  // @ts-expect-error it needs createStore
  storedKey("app", "a", { default: 0, schema: z.number(), delay: 1000 });
  // @ts-expect-error the default is not of the schema
  storedKey("app", "a", { default: "blue", schema: z.enum(["light", "dark"]) });
});
