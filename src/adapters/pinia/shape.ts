// Which part of a Pinia state is stored, and how that comes back.
import { isObject, isPlainObject } from "../../core/values/contents.js";

type Level = Record<string, unknown>;
type Paths = readonly string[];

/** What the paths say of one property: all of it, or paths within it. */
const within = (paths: Paths, name: string) =>
  paths.includes(name) ||
  paths.filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));

/** Reads only what it keeps, so that nothing else is watched. */
function filter(state: Level, paths: Paths, keepsNamed: boolean): Level {
  // The original stores what is picked in the order of the paths.
  const first = keepsNamed ? paths.map((path) => path.split(".")[0] as string) : [];
  const names = new Set([...first.filter((name) => Object.hasOwn(state, name)), ...Object.keys(state)]);
  const entries = [...names].flatMap((name) => {
    const inner = within(paths, name);
    if (inner === true || !inner.length) return (inner === true) === keepsNamed ? [[name, state[name]]] : [];
    const part = state[name];
    if (Array.isArray(part))
      throw new TypeError(`Holdfast needs paths that do not lead into the array "${name}"`);
    if (isObject(part)) return [[name, filter(part as Level, inner, keepsNamed)]];
    // A user that has become null must not come back.
    return keepsNamed && part !== null ? [] : [[name, part]];
  });
  return Object.fromEntries(entries);
}

export function storedPart(state: Level, pick: Paths | undefined, omit: Paths = []): Level {
  return filter(pick ? filter(state, pick, true) : state, omit, false);
}

/** What `$patch(stored)` would make of `state`. */
export function patched(state: Level, stored: Level): Level {
  const entries = Object.entries(stored).map(([name, part]) => {
    const own = Object.hasOwn(state, name) ? state[name] : undefined;
    return [name, isPlainObject(own) && isPlainObject(part) ? patched(own, part) : part];
  });
  return { ...state, ...Object.fromEntries(entries) };
}
