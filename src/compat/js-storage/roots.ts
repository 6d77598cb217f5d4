// The first level of a store: a medium's own keys, or the properties of the one object that a namespace is.
import { readPath, removePath, writePath } from "../../features/objects/path.js";
import { parseOr, toJson } from "../shared/values.js";
import type { Medium } from "./media.js";

export interface Root {
  names(): string[];
  /** The value, with numeric text as a number. */
  read(name: string): unknown;
  /** The value as the start of a longer path. Bare text has no parts. */
  enter(name: string): unknown;
  /** The value as `get` gives it. */
  show(name: string): unknown;
  /** `undefined` removes. */
  write(name: string, value: unknown): void;
}

export function globalRoot({ texts, missing }: Medium, alwaysJson: boolean): Root {
  const read = (name: string, keepsNumericText = false) => {
    const text = texts.get(name);
    if (text === null) return missing;
    const value = parseOr(text, text);
    // As a number, "1.10" and a long run of digits would both change.
    return keepsNumericText && typeof value === "number" ? text : value;
  };
  return {
    names: texts.keys,
    read: (name) => read(name),
    enter: (name) => parseOr(texts.get(name) ?? "", undefined),
    show: (name) => read(name, !alwaysJson),
    write(name, value) {
      if (value === undefined) return texts.remove(name);
      const isBare = !alwaysJson && ["string", "number", "boolean", "bigint"].includes(typeof value);
      texts.set(name, isBare ? String(value) : toJson(value));
    },
  };
}

export function namespaceRoot(parent: Root, namespace: string): Root {
  const whole = () => {
    const value = parent.read(namespace);
    return value && typeof value === "object" ? value : {};
  };
  const read = (name: string) => readPath(whole(), [name]);
  return {
    names: () => Object.keys(whole()),
    read,
    enter: read,
    show: read,
    write(name, value) {
      const before = whole();
      const after = value === undefined ? removePath(before, [name]) : writePath(before, [name], value);
      if (after !== before) parent.write(namespace, after);
    },
  };
}
