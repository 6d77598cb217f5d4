import { createStore, type Stored } from "holdfast";
import { type CollectionOptions, collection, type RowId } from "holdfast/collection";
import { field } from "holdfast/objects";
import { useSelected, useStatus, useStored } from "holdfast/react";
import { fillDefaults, versions } from "holdfast/schema";
import { expectTypeOf, test } from "vitest";
import { z } from "zod";

const app = createStore("app");
interface Note {
  id: number;
  title: string;
}

test("a row's type gives its id's", () => {
  const notes = collection<Note>(app, "notes", { sort: (a, b) => a.title.localeCompare(b.title) });
  expectTypeOf(notes.get()).toEqualTypeOf<readonly Note[]>();
  expectTypeOf(notes.row(1)).toEqualTypeOf<Stored<Note | undefined>>();
  expectTypeOf(field(notes.row(1), "title").get()).toEqualTypeOf<string | undefined>();
  notes.update(1, (note) => {
    note.title = "";
  });
  // @ts-expect-error: the ids are numbers.
  notes.remove("1");
  // @ts-expect-error: it has no title.
  notes.put({ id: 1 });
});

test("a schema gives the row's type, also beside id and versions", () => {
  const first = z.object({ slug: z.string() });
  const schema = versions(first).to(first.extend({ likes: z.number() }), (post) => ({ ...post, likes: 0 }));
  const posts = collection(app, "posts", {
    schema,
    id: (post) => post.slug,
    adopt: app.key("posts", { default: [] }),
  });
  expectTypeOf(posts.row("a").get()).toEqualTypeOf<{ slug: string; likes: number } | undefined>();
});

test("a row with no id needs the option", () => {
  // @ts-expect-error: nothing tells its rows apart.
  collection<{ uuid: string }>(app, "mails");
  // @ts-expect-error: nor here.
  collection<{ uuid: string }>(app, "mails", { delay: 100 });
  // @ts-expect-error: nor here.
  collection(app, "mails", { schema: z.object({ uuid: z.string() }) });
  collection<{ uuid: string }>(app, "mails", { id: (mail) => mail.uuid });
  collection<{ id?: string }>(app, "mails");
  collection<Record<string, unknown>>(app, "mails");
  const options: CollectionOptions<{ uuid: string }> = { id: (mail) => mail.uuid };
  collection<{ uuid: string }>(app, "mails", options);
});

test("generic code compiles", () => {
  const withId = <Row extends { id: string }>() => collection<Row>(app, "rows", { delay: 100 });
  const any = <Row extends object>(options?: CollectionOptions<Row>) =>
    collection<Row, RowId>(app, "rows", options);
  expectTypeOf(withId<{ id: string }>().get()).toEqualTypeOf<readonly { id: string }[]>();
  expectTypeOf(any<Note>().get()).toEqualTypeOf<readonly Note[]>();
});

test("rows can be reconciled", () => {
  collection<Note>(app, "notes", { default: { title: "" }, reconcile: fillDefaults });
  // @ts-expect-error: a title is a string.
  collection<Note>(app, "notes", { default: { title: 1 }, reconcile: fillDefaults });
});

test("hooks take it", () => {
  const notes = collection<Note>(app, "notes");
  expectTypeOf(useSelected(notes, (rows) => rows.length)).toBeNumber();
  expectTypeOf(useStored(notes.row(1))[0]).toEqualTypeOf<Note | undefined>();
  useStatus(notes);
});
