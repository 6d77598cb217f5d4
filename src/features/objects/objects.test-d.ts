import { createStore, type Key, type Stored } from "holdfast";
import { assign, field, keysOf, link, patch, settings } from "holdfast/objects";
import { useStored } from "holdfast/react";
import { expectTypeOf, test } from "vitest";

interface Data {
  user: { name: string; address?: { city: string }; born: Date };
  todos: { done: boolean }[];
  pair: [string, number];
  hosts: Record<string, boolean>;
  byId: Record<number, string>;
  "a.b": number;
  next: Data | null;
}

const store = createStore("app");
declare const data: Key<Data>;
declare const id: string;
declare const index: number;

test("a field has the type of its part", () => {
  expectTypeOf(field(data, "user.name")).toEqualTypeOf<Stored<string>>();
  expectTypeOf(field(data, "user.address.city").get()).toEqualTypeOf<string | undefined>();
  expectTypeOf(field(data, "todos.0.done").get()).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(field(data, `todos.${index}.done`).get()).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(field(data, ["todos", index, "done"]).get()).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(field(data, "pair.1").get()).toEqualTypeOf<number>();
  expectTypeOf(field(data, ["hosts", id]).get()).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(field(data, "hosts.local").get()).toEqualTypeOf<boolean | undefined>();
  expectTypeOf(field(data, ["byId", index]).get()).toEqualTypeOf<string | undefined>();
  expectTypeOf(field(data, ["a.b"]).get()).toEqualTypeOf<number>();
  expectTypeOf(field(data, "next.next.user.name").get()).toEqualTypeOf<string | undefined>();
  expectTypeOf(field(field(data, "user"), "born").get()).toEqualTypeOf<Date>();
  expectTypeOf(useStored(field(data, "user.name"))[0]).toEqualTypeOf<string>();
});

test("a wrong path or value does not compile", () => {
  // @ts-expect-error: no such name
  field(data, "user.nmae");
  // @ts-expect-error: no such name
  field(data, ["user", "nmae"]);
  // @ts-expect-error: a string has no fields
  field(data, "user.name.length");
  // @ts-expect-error: a Date has no fields
  field(data, "user.born.getTime");
  // @ts-expect-error: not an index
  field(data, "todos.first");
  // @ts-expect-error: past the end of the tuple
  field(data, "pair.2");
  // @ts-expect-error: a name with a dot needs an array
  field(data, "a.b");
  // @ts-expect-error: any string is not a path
  field(data, id);
  // @ts-expect-error: not a string
  field(data, "user.name").set(1);
});

test("settings take their types from defaults and keys", () => {
  const prefs = settings(store, { dark: true, size: 14, data });
  expectTypeOf(prefs).toEqualTypeOf<{ dark: boolean; size: number; data: Data }>();
  expectTypeOf(keysOf(prefs).dark).toEqualTypeOf<Key<boolean>>();
  expectTypeOf(settings(store, { name: field(data, "user.name") }).name).toEqualTypeOf<string>();
  // @ts-expect-error: not a number
  prefs.size = "large";
});

test("patch, link and assign check their arguments", () => {
  patch(field(data, "user"), { name: "Ada" });
  patch(field(data, "user.address"), { city: "Oslo" });
  patch(field(data, "todos"), [{ done: true }]);
  // @ts-expect-error: no such property
  patch(field(data, "user"), { age: 1 });
  // @ts-expect-error: an array takes an array
  patch(field(data, "todos"), { done: true });
  link(field(data, "user.name"), store.key("name", { default: "" }));
  // @ts-expect-error: the types differ
  link(field(data, "user.name"), store.key("size", { default: 0 }));
  // @ts-expect-error: not every name is a theme
  link(field(data, "user.name"), store.key<"light" | "dark">("theme", { default: "light" }));
  link(field(data, "user.address.city"), store.key("city", { default: "" }));
  link(field(data, "hosts.local"), field(data, "todos.0.done"));
  const linkAny = <T>(a: Stored<T>, b: Stored<T>) => link(a, b);
  linkAny(data, data);
  expectTypeOf(assign(store, data.get())).toEqualTypeOf<string[]>();
});
