// The original has no types, so its users write `null` or `[]` as the default of a value that comes later.
import type { Untyped } from "../shared/values.js";

/** A default's type, with each `null`, `undefined` and `[]` opened to any value, and objects to more fields. */
export type Opened<Default> = [Default] extends [null | undefined]
  ? Untyped
  : [Default] extends [readonly never[]]
    ? Untyped[]
    : [Default] extends [Record<string, unknown>]
      ? { [Name in keyof Default]: Opened<Default[Name]> } & Record<string, Untyped>
      : Default;

/**
 * Rules an overload out while `Default` holds a type parameter. TypeScript cannot work out `Opened` there,
 * so generic code takes the next overload, which has the default's own type.
 */
export type UnlessGeneric<Default> = [Default] extends [Opened<Default>] ? unknown : never;
