// The originals' known faults. Each is a test of one step on which an original and ours differ.
import { isDeepStrictEqual as equal } from "node:util";
import lzString from "lz-string";

const isObject = (value) => !!value && typeof value === "object";
const isIndex = (name) => /^\d+$/.test(name);
const sameBytes = ({ original, ours }) => equal(original.bytes, ours.bytes);

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export const fantaptikFaults = {
  "undefined is stored": ({ step }) => step.method === "set" && step.args.length === 1,
  "undefined is read as text": ({ original, ours }) =>
    original.result === "undefined" && ours.result === null,
};

export const persistmeFaults = {
  "unlike things are merged": ({ step: { app, method, args }, before, options }) => {
    const stored = before.localStorage[`${app}.${args[0]}`];
    const current = stored ? JSON.parse(lzString.decompress(stored)) : options.defaults[args[0]];
    const kinds = [current, args[1]].map((value) => (Array.isArray(value) ? "array" : value && typeof value));
    return (
      method === "update" &&
      typeof current === "object" &&
      typeof args[1] === "object" &&
      kinds[0] !== kinds[1]
    );
  },
};

/** Each name on a js-storage path, with the level that it is looked up in. The store itself is left out. */
function levels(step, bytes, [first, ...rest]) {
  const [root, ...names] = [...(step.namespace ? [step.namespace] : []), ...first.split("."), ...rest];
  const cookie =
    bytes.cookies[`${{ localStorage: "ls_", sessionStorage: "ss_tab_" }[step.area] ?? ""}${root}`];
  let level = parse(bytes[step.area]?.[root] ?? (cookie && decodeURIComponent(cookie)));
  return names.map((name) => {
    const pair = [level, name];
    level = isObject(level) ? level[name] : undefined;
    return pair;
  });
}

/** The paths and values that a step writes below the root. */
function writes({ method, args, namespace }) {
  if (method !== "set") return [];
  if (!isObject(args[0])) return [[args.slice(0, -1), args.at(-1)]];
  return namespace ? Object.entries(args[0]).map(([name, value]) => [[name], value]) : [];
}

/** Whether a write meets a level that trips the original, and ours has stored the step's last value. */
const writesInto =
  (trips) =>
  ({ step, before, ours }) => {
    if (!writes(step).some(([path]) => levels(step, before, path).some(trips))) return false;
    const [path, value] = writes(step).at(-1);
    const [level, name] = levels(step, ours.bytes, path).at(-1);
    return equal(level[name], value);
  };

const asNumber = (value) => (typeof value === "string" && typeof parse(value) === "number" ? +value : value);

export const jsStorageFaults = {
  "root text becomes a number": (difference) => {
    const { step, options, original, ours } = difference;
    if (step.method !== "get" || step.args.length !== 1 || step.namespace || options.alwaysJson) return false;
    const numbers = Array.isArray(step.args[0])
      ? Object.fromEntries(Object.entries(ours.result).map(([key, value]) => [key, asNumber(value)]))
      : asNumber(ours.result);
    return equal(numbers, original.result) && sameBytes(difference);
  },
  "the object form flattens arrays": ({ step: { method, args, namespace }, options }) =>
    method === "set" &&
    !namespace &&
    !options.alwaysJson &&
    isObject(args[0]) &&
    Object.values(args[0]).some(Array.isArray),
  "an array replaces an object": writesInto(
    ([level, name]) => isObject(level) && !Array.isArray(level) && isIndex(name),
  ),
  "a write into a primitive or an array is lost": writesInto(([level, name]) =>
    isObject(level) ? Array.isArray(level) && !isIndex(name) : level !== undefined,
  ),
  "a missing level throws": (difference) => {
    const { step, original, ours } = difference;
    return (
      step.method !== "set" &&
      step.args.length > 0 &&
      original.result === "(throws)" &&
      ours.result !== "(throws)" &&
      levels(step, difference.before, step.args).some(([level]) => !isObject(level)) &&
      sameBytes(difference)
    );
  },
};

export const cookieFallbackFaults = {
  ...jsStorageFaults,
  "another store's cookies are listed": ({ step }) =>
    ["keys", "isEmpty"].includes(step.method) && !step.args.length,
};
