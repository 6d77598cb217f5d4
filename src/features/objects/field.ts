import { whenCollected } from "../../core/collected.js";
import { demand } from "../../core/demand.js";
import { callSafely } from "../../core/errors.js";
import { findCell, madeFrom, peek, takePlaceholder, type Updater } from "../../core/key/inside.js";
import type { Stored } from "../../core/stored.js";
import { MAX_DEPTH } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";
import { type Anchor, anchorsOf, locate } from "./anchor.js";
import { atAnchors, keepingEdits, onlyOverwrites, superseding } from "./field-write.js";
import { isIndex, readPath, splitPath, writePath } from "./path.js";
import type { DottedPath, PartAt, Segment, SegmentPath, Split } from "./path-types.js";
import { createSteady } from "./steady.js";

/** Where a value lives: a key is its own root, with an empty path. */
export interface Place {
  root: Stored<unknown>;
  path: string[];
}

const places = /* @__PURE__ */ new WeakMap<object, Place>();
/** The fields in use, so that one made in render is the same field in the next render. */
const fields = /* @__PURE__ */ new WeakMap<object, Map<string, WeakRef<Stored<unknown>>>>();

export const placeOf = (stored: Stored<unknown>): Place => places.get(stored) ?? { root: stored, path: [] };

/** Whether it is a key on a browser's medium, or a field of one, and this is a server. */
export const isInert = (stored: unknown): boolean =>
  !!findCell(placeOf(stored as Stored<unknown>).root)?.spec.driver.inert;

/**
 * A nested part of a key, as a `Stored` of its own. Its writes are updates of the key, so tabs that edit
 * different fields keep both edits. Give an array of segments for names with dots. May be called in render.
 */
export function field<T, const Path extends string>(
  parent: Stored<T>,
  path: [Path] extends [DottedPath<T, Path>] ? Path : NoInfer<DottedPath<T, Path>>,
): Stored<PartAt<T, Split<Path>>>;
export function field<T, const Path extends readonly [Segment, ...Segment[]]>(
  parent: Stored<T>,
  path: Path & NoInfer<SegmentPath<T, Path>>,
): Stored<PartAt<T, Path>>;
export function field(parent: Stored<unknown>, given: string | readonly Segment[]): Stored<unknown> {
  demand(typeof parent?.update === "function", "a key or a field to take a field of");
  demand((typeof given === "string" || Array.isArray(given)) && given.length, "a field's path");
  const { root, path: above } = placeOf(parent);
  const path = [...above, ...splitPath(given)];
  demand(path.length <= MAX_DEPTH, `a path of ${MAX_DEPTH} segments at the most`);

  const known = fields.get(root) ?? new Map<string, WeakRef<Stored<unknown>>>();
  const id = JSON.stringify(path);
  let view = known.get(id)?.deref();
  if (!view) {
    view = createField(root, path);
    places.set(view, { root, path });
    fields.set(root, known.set(id, new WeakRef(view)));
    whenCollected(view, forgetting(known, id));
  }
  return view;
}

// Made out here, where it cannot hold the field alive.
const forgetting = (known: Map<string, WeakRef<object>>, id: string) => () => {
  if (!known.get(id)?.deref()) known.delete(id);
};

function createField(root: Stored<unknown>, path: string[]): Stored<unknown> {
  const steady = createSteady<unknown>();
  let shown: { whole: unknown; part: unknown } | undefined;

  const partOf = (whole: unknown) => {
    if (shown && Object.is(shown.whole, whole)) return shown.part;
    const part = readPath(whole, path);
    // On a server each read makes a new default, and no visitor may be handed another's.
    if (!Object.is(peek(root), whole)) return part;
    shown = { whole, part: steady(part) };
    return shown.part;
  };

  const get = () => partOf(root.get());
  const dotted = `.${path.join(".")}`;
  const fallback = () => readPath(root.initial(), path);
  const anchorsIn = (whole: unknown) => anchorsOf(whole, path, root.status().state === "loading");
  const partAt = (anchors: Anchor[], whole: unknown = root.initial()) =>
    readPath(whole, locate(whole, anchors) ?? path);

  const update = (updater: Updater<unknown>) => {
    const placeholder = takePlaceholder();
    const traits = updater["~traits"] ?? {};
    const { isPure, overwrites } = traits;
    const anchors = anchorsIn(peek(root));
    // The default lacks the stored rows, but that does not make `undefined` their way to say "nothing".
    const change = isPure ? updater : keepingEdits(updater, () => path.some(isIndex) || fallback());
    const lifted = atAnchors(anchors, change);
    lifted["~traits"] = {
      ...traits,
      path: dotted,
      overwrites: overwrites && ((a, b) => overwrites(partAt(anchors, a), partAt(anchors, b))),
    };
    madeFrom(placeholder, () => root.update(lifted));
  };

  const overwrite = (value: unknown, discards: boolean) => {
    const placeholder = takePlaceholder();
    const whole = peek(root);
    // A replay must see the value as it was given, whatever has been done to it since.
    const given = deepCopy(value);
    let runs = 0;
    const anchors = anchorsIn(whole);
    const updater = atAnchors(anchors, () => (runs++ ? deepCopy(given) : value));
    const isUnread = !findCell(root)?.base;
    updater["~traits"] = {
      isPure: true,
      discards,
      path: dotted,
      // A part that only the default has was never stored, so nothing of it can be lost.
      overwrites: (a, b) =>
        !(isUnread && partAt(anchors, b) === undefined) &&
        !equal(partAt(anchors, a), partAt(anchors, b), inAnyOrder),
      ...(onlyOverwrites(readPath(whole, path), value, path) && superseding(anchors)),
    };
    madeFrom(placeholder && [writePath(whole, path, placeholder[0])], () => root.update(updater));
  };

  const listen: Stored<unknown>["listen"] = (listener) => {
    let last = partOf(peek(root));
    return root.listen(() => {
      const previous = last;
      last = get();
      if (!Object.is(last, previous)) listener(last, previous);
    });
  };

  const set = (value: unknown) => overwrite(value, value === undefined || value === null);
  const reset = () => overwrite(deepCopy(fallback()), true);

  return {
    get,
    set,
    update,
    listen,
    reset,
    // The parent must keep the parts that its type requires, so the default can only show by being stored.
    remove: reset,
    subscribe(listener) {
      const stop = listen((value) => listener(value));
      callSafely(() => listener(get()));
      return stop;
    },
    status: root.status,
    listenStatus: root.listenStatus,
    ready: root.ready,
    flush: root.flush,
    initial: (values) => readPath(root.initial(values), path),
  };
}
