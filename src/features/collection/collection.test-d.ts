import { createStore, type Stored } from "holdfast";
import { collection } from "holdfast/collection";
import { field } from "holdfast/objects";
import { useSelected, useStatus, useStored } from "holdfast/react";
import { versions } from "holdfast/schema";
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

test("hooks take it", () => {
  const notes = collection<Note>(app, "notes");
  expectTypeOf(useSelected(notes, (rows) => rows.length)).toBeNumber();
  expectTypeOf(useStored(notes.row(1))[0]).toEqualTypeOf<Note | undefined>();
  useStatus(notes);
});
