// How a program writes: a host, and a way to take an edit through it. `rebase` is what the rule does with that way.
import { isDeepStrictEqual } from "node:util";
import { hosts } from "./hosts.js";
import { changed, copy } from "./idioms.js";

const way = (name, rebase, write) => ({ name, rebase, write });

const byUpdater = way("by updater", "replay", (app, edit) => app.update((doc) => changed(doc, edit)));
const byEditingUpdater = way("by an updater that edits in place", "replay", (app, edit) =>
  app.update((doc) => void edit(doc)),
);
const byValue = way("by value", "replace", (app, edit) => app.set(changed(app.get(), edit)));
const inPlace = way("in place", "merge", (app, edit) => edit(app.get()));

const byObject = way("by object", "merge", (app, edit) => {
  const before = app.get();
  const parts = Object.entries(changed(before, edit));
  app.patch(Object.fromEntries(parts.filter(([name, part]) => !isDeepStrictEqual(part, copy(before[name])))));
});

const byPut = way("by put", "merge", (app, edit) => app.put(changed(app.get(), edit).rows.at(-1)));

const surface = (host, way, more = {}) => ({ ...way, name: `${host.name} ${way.name}`, host, ...more });

export const surfaces = [
  surface(hosts.key, byUpdater),
  surface(hosts.key, byEditingUpdater),
  surface(hosts.key, byValue),
  surface(hosts.key, byValue, { name: "a key by value, with no onError", hasOnError: false }),
  surface(hosts.storedKey, byUpdater),
  surface(hosts.storedKey, byValue),
  surface(hosts.field, byUpdater),
  surface(hosts.field, byValue),
  surface(hosts.row, byUpdater),
  surface(hosts.collection, byPut, { onlyAdds: true }),
  surface(hosts.react, byUpdater),
  surface(hosts.react, byValue),
  surface(hosts.reactKey, byValue),
  surface(hosts.reactSelected, byValue),
  surface(hosts.reactRows, byPut, { onlyAdds: true }),
  surface(hosts.vueKey, byValue),
  surface(hosts.vue, inPlace),
  surface(hosts.vue, byValue),
  surface(hosts.svelte, inPlace),
  surface(hosts.svelte, byValue),
  surface(hosts.zustand, byUpdater),
  surface(hosts.zustand, byObject),
  surface(hosts.redux, byUpdater),
  surface(hosts.pinia, inPlace),
  surface(hosts.jotai, byUpdater),
  surface(hosts.jotai, byValue),
];
