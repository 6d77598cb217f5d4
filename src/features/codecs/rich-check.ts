import { StorageError } from "../../core/errors.js";
import { isPlainObject, MAX_DEPTH } from "../../core/values/contents.js";
import { classNameOf } from "./class-name.js";

/** A few characters can describe billions of empty slots, and whatever loops over them would hang. */
const MAX_HOLES = 1_000_000;

const BINARY = /^(ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;
const BUILT_IN =
  /^(Array|Map|Set|Date|RegExp|URL|URLSearchParams|Number|String|Boolean|BigInt|Temporal\.\w+)$/;

const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice(8, -1);

export const tooDeep = (cause?: unknown) =>
  new StorageError("TOO_LARGE", `The value is nested deeper than ${MAX_DEPTH} levels. Flatten it`, {
    cause,
  });

/** A place in a Map or Set, which has no name. */
type Place = { text: string; index: number };
type Segment = string | number | Place;

function showSegment(segment: Segment): string {
  if (typeof segment === "object") return `.${segment.text}()[${segment.index}]`;
  const isName = typeof segment === "string" && /^[a-z_$][\w$]*$/i.test(segment);
  return isName ? `.${segment}` : `[${JSON.stringify(segment)}]`;
}

/** Throws for whatever devalue cannot carry, or would bring back as something else. */
export function checkRich(root: unknown): void {
  const seen = new Set<object>();
  const path: Segment[] = [];
  let holes = 0;

  function refuse(what: string, cure = "Store plain data instead"): never {
    const place = `value${path.map(showSegment).join("")}`;
    throw new StorageError("UNSERIALIZABLE", `The rich codec cannot store ${what} at ${place}. ${cure}`);
  }

  function visitAt(segment: Segment, value: unknown) {
    path.push(segment);
    visit(value);
    path.pop();
  }

  function visitArray(array: unknown[]) {
    const names = Object.keys(array);
    // Indexes are listed first, so a named property is last.
    const last = names.at(-1);
    if (last !== undefined && !(String(Number(last) >>> 0) === last && Number(last) < array.length)) {
      refuse(`the extra property "${last}" of an Array`);
    }
    holes += array.length - names.length;
    if (holes > MAX_HOLES) {
      throw new StorageError("TOO_LARGE", `The value's arrays have over ${MAX_HOLES} empty slots. Use a Map`);
    }
    for (const name of names) visitAt(Number(name), array[Number(name)]);
  }

  function visitBuiltIn(value: object, tag: string) {
    // The keys of a typed array or a boxed string are its contents, and too many to list.
    const [extra] = BINARY.test(tag) || tag === "String" ? [] : Object.keys(value);
    if (extra !== undefined) refuse(`the extra property "${extra}" of a ${tag}`);
    if (ArrayBuffer.isView(value)) visit(value.buffer);
    if (tag === "ArrayBuffer" && (value as { resizable?: boolean }).resizable) {
      refuse("a resizable ArrayBuffer", "Store a copy made with slice()");
    }
    let index = 0;
    if (tag === "Set")
      for (const item of value as Set<unknown>) visitAt({ text: "values", index: index++ }, item);
    if (tag !== "Map") return;
    for (const [key, item] of value as Map<unknown, unknown>) {
      visitAt({ text: "keys", index }, key);
      visitAt({ text: "values", index: index++ }, item);
    }
  }

  function visit(value: unknown) {
    if (typeof value === "function" || typeof value === "symbol") refuse(`a ${typeof value}`);
    if (typeof value !== "object" || value === null || seen.has(value)) return;
    seen.add(value);

    const tag = tagOf(value);
    const className = classNameOf(value);
    const isPlain = tag === "Object" && isPlainObject(value);
    const isBuiltIn = (BUILT_IN.test(tag) || BINARY.test(tag)) && className === tag.replace("Temporal.", "");
    if (tag === "File" || tag === "Blob")
      refuse(`an instance of ${tag}`, "Store its bytes, from arrayBuffer()");
    if (!isPlain && !isBuiltIn) refuse(`an instance of ${className || "a class"}`);

    const isContainer = isPlain || tag === "Array" || tag === "Map" || tag === "Set";
    if (!isContainer) return visitBuiltIn(value, tag);
    if (path.length >= MAX_DEPTH) throw tooDeep();
    const symbols = Object.getOwnPropertySymbols(value);
    if (symbols.some((symbol) => Object.prototype.propertyIsEnumerable.call(value, symbol))) {
      refuse("a property named by a symbol");
    }
    if (Array.isArray(value)) return visitArray(value);
    if (!isPlain) return visitBuiltIn(value, tag);
    for (const [name, item] of Object.entries(value)) {
      if (name === "__proto__") refuse('a property named "__proto__"', "Use a Map for arbitrary names");
      visitAt(name, item);
    }
  }

  visit(root);
}
