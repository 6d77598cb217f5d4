import { readPath, removePath, splitPath, writePath } from "../../features/objects/path.js";
import { toJson, type Untyped } from "../shared/values.js";
import { emptySkippedSlots } from "./gaps.js";
import type { Medium } from "./media.js";
import { globalRoot, namespaceRoot, type Root } from "./roots.js";
import type { NamespaceStore } from "./types.js";

/** What all stores share. */
export interface Context {
  alwaysJson: boolean;
  recreateNamespaces(): void;
}

type Path = [first: string, ...rest: string[]];

const pathOf = ([first, ...rest]: unknown[]) => [...splitPath(String(first)), ...rest.map(String)] as Path;

/** The paths that the arguments name: one, or one for each key of a final array. */
function pathsOf(args: unknown[]): Path[] {
  const keys = args.at(-1);
  if (!Array.isArray(keys)) return [pathOf(args)];
  const parent = args.length > 1 ? pathOf(args.slice(0, -1)) : [];
  return keys.map((key) => [...parent, String(key)] as Path);
}

function read(root: Root, [first, ...rest]: Path): unknown {
  if (!rest.length) return root.read(first);
  // Boxed, so that a path may end at a string's length.
  return readPath(Object(readPath(root.enter(first), rest.slice(0, -1))), rest.slice(-1));
}

const show = (root: Root, path: Path) => (path.length > 1 ? read(root, path) : root.show(path[0]));

function write(root: Root, [first, ...rest]: Path, value: unknown): unknown {
  if (value === undefined) return remove(root, [first, ...rest]);
  // Inside a document, JSON would drop these without a word, and the stored value with them.
  if (typeof value === "function" || typeof value === "symbol") toJson(value);
  const before = rest.length ? root.read(first) : undefined;
  const whole = writePath(before, rest, value, { createArrays: true });
  root.write(first, whole);
  emptySkippedSlots(whole, before, rest);
  return whole;
}

function remove(root: Root, [first, ...rest]: Path): unknown {
  const before = root.read(first);
  const after = removePath(before, rest);
  if (!rest.length || after !== before) root.write(first, after);
  return after;
}

const isEmpty = (value: unknown) =>
  value && typeof value === "object" ? !Object.keys(value).length : !value && value !== false;

function needs(count: number, method: string, args: unknown[], what = "a key") {
  if (args.length < count) throw new Error(`js-storage: ${method}() needs ${what}`);
}

/** The store of a whole medium, or of one namespace in it. */
export function createStore(
  open: () => Medium | undefined,
  context: Context,
  namespace?: string,
): NamespaceStore {
  const method =
    (run: (root: Root, args: unknown[], parent: Root) => unknown) =>
    (...args: unknown[]): Untyped => {
      const medium = open();
      if (!medium) return null;
      const parent = globalRoot(medium, context.alwaysJson);
      return run(namespace ? namespaceRoot(parent, namespace) : parent, args, parent);
    };

  return {
    get: method((root, args, parent) => {
      if (namespace && !args.length) return parent.read(namespace) ?? undefined;
      needs(1, "get", args);
      if (!Array.isArray(args.at(-1))) return show(root, pathOf(args));
      return Object.fromEntries(pathsOf(args).map((path) => [path.at(-1), show(root, path)]));
    }),

    set: method((root, args) => {
      const [values] = args;
      if (!values || typeof values !== "object" || Array.isArray(values)) {
        needs(2, "set", args, "a key and a value, or an object");
        return write(root, pathOf(args.slice(0, -1)), args.at(-1));
      }
      for (const [name, value] of Object.entries(values))
        write(root, namespace ? pathOf([name]) : [name], value);
      return values;
    }),

    keys: method((root, args) => (args.length ? Object.keys(read(root, pathOf(args)) ?? {}) : root.names())),

    isEmpty: method((root, args) =>
      args.length ? pathsOf(args).every((path) => isEmpty(read(root, path))) : !root.names().length,
    ),

    isSet: method((root, args) => {
      needs(1, "isSet", args);
      return pathsOf(args).every((path) => (read(root, path) ?? null) !== null);
    }),

    remove: method((root, args) => {
      needs(1, "remove", args);
      for (const path of pathsOf(args)) remove(root, path);
      return true;
    }),

    removeAll: method((root, [reinit], parent) => {
      if (namespace) {
        parent.write(namespace, {});
        return true;
      }
      for (const name of root.names()) root.write(name, undefined);
      if (reinit) context.recreateNamespaces();
      return undefined;
    }),
  };
}
