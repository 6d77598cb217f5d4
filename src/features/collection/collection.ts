import type { StandardSchemaV1 } from "@standard-schema/spec";
import { whenCollected } from "../../core/collected.js";
import { demand } from "../../core/demand.js";
import { versionOf } from "../../core/format/schema.js";
import { findCell } from "../../core/key/inside.js";
import { inDevelopment } from "../../core/store/development.js";
import { markerKey } from "../../core/store/host.js";
import { insideOf } from "../../core/store/inside.js";
import { checkTtl } from "../../core/store/native-spec.js";
import type { Store, StoreInside } from "../../core/store/store.js";
import type { Key } from "../../core/stored.js";
import { watchMedium } from "./news.js";
import { type OpenCollection, openCollection } from "./open.js";
import type { Collection, CollectionOptions, RowId } from "./types.js";

type Reference = { deref(): OpenCollection<unknown> | undefined };

const referTo = (opened: OpenCollection<unknown>): Reference =>
  globalThis.WeakRef ? new WeakRef(opened) : { deref: () => opened };

// Apart, so that what the medium holds on to does not hold the collection.
function watch({ connection, root, handles }: StoreInside, name: string, reference: Reference) {
  const stop = watchMedium(connection, markerKey(root), () => reference.deref()?.onNews);
  return () => {
    stop();
    if (handles.get(name) === reference) handles.delete(name);
  };
}

function define(store: StoreInside, name: string, options: CollectionOptions<unknown>) {
  const { driver } = store.hub;
  demand(typeof name === "string", "a collection's name");
  demand(driver.keys, "a driver with keys() for a collection");
  demand(
    [options.id, options.sort].every((given) => !given || typeof given === "function"),
    "functions as id and sort",
  );
  demand(!options.adopt || findCell(options.adopt as Key<unknown>), "a key made by store.key() to adopt");
  if (options.ttl !== undefined) checkTtl(options.ttl);
  inDevelopment()?.checkDefinition({
    ...options,
    default: undefined,
    reconcile: undefined,
    adopt: undefined,
  });

  const opened = openCollection(store, name, options, () => {
    const stop = watch(store, name, reference);
    whenCollected(opened, stop);
  });
  const reference = referTo(opened);
  // On a server, a definition may hold one visitor's data.
  if (!driver.inert) store.handles.set(name, reference);
  return opened.face;
}

/**
 * The collection of that name: a list of which each row is an entry of its own. As for a key, the first definition
 * of the latest version wins while it is in use. May be called in render.
 */
export function collection<
  S extends StandardSchemaV1<unknown, MayHaveId>,
  Id extends RowId = IdOf<Output<S>>,
>(store: Store, name: string, options: SchemaOptions<S, Id>): Collection<Output<S>, Id>;
export function collection<S extends StandardSchemaV1, Id extends RowId = IdOf<Output<S>>>(
  store: Store,
  name: string,
  options: SchemaOptions<S, Id> & { id(row: NoInfer<Output<S>>): Id },
): Collection<Output<S>, Id>;
export function collection<Row extends MayHaveId = AnyRow, Id extends RowId = IdOf<Row>>(
  store: Store,
  name: string,
  options?: CollectionOptions<Row, Id>,
): Collection<Row, Id>;
export function collection<Row extends object = AnyRow, Id extends RowId = IdOf<Row>>(
  store: Store,
  name: string,
  options: CollectionOptions<Row, Id> & { id(row: NoInfer<Row>): Id },
): Collection<Row, Id>;
// For a variable of the type `CollectionOptions`, which may well have an `id`. A literal may have no other option here.
export function collection<Row extends object = AnyRow, Id extends RowId = IdOf<Row>>(
  store: Store,
  name: string,
  options: Pick<CollectionOptions<Row, Id>, "id"> | undefined,
): Collection<Row, Id>;
export function collection(
  store: Store,
  name: string,
  options: CollectionOptions<unknown> = {},
): Collection<unknown> {
  const inside = insideOf(store);
  const found = inside.handles.get(name)?.deref() as OpenCollection<unknown> | undefined;
  const { schema } = (found?.options ?? {}) as CollectionOptions<unknown>;
  // Hot reload defines it again, and may add a version. The earlier one is then as another tab.
  return found && versionOf(options.schema) <= versionOf(schema) ? found.face : define(inside, name, options);
}

/** TypeScript refuses a type that has properties and no `id` among them. Such rows need the option `id`. */
type MayHaveId = { id?: unknown };
type AnyRow = { id: RowId; [name: string]: unknown };
type Output<S extends StandardSchemaV1> = StandardSchemaV1.InferOutput<S>;
type SchemaOptions<S extends StandardSchemaV1, Id extends RowId> = Omit<
  CollectionOptions<Output<S>, Id>,
  "schema"
> & { schema: S };
type IdOf<Row> = Row extends { id: infer Id extends RowId } ? Id : RowId;
