// What lets the compiler check a path. Each type follows only the path that was written, so recursive
// and very wide value types cost nothing.

export type Segment = string | number;

type Leaf = Date | RegExp | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | ArrayBufferView;

/** The names that may follow a level of type `T`. */
type NamesOf<T> = unknown extends T
  ? string
  : T extends Leaf | ((...args: never[]) => unknown)
    ? never
    : T extends readonly unknown[]
      ? number extends T["length"]
        ? `${number}`
        : keyof T & `${number}`
      : T extends object
        ? `${keyof T & Segment}`
        : never;

type UndottedNamesOf<T> = Exclude<NamesOf<T>, `${string}.${string}`>;

/** The type one level down. It includes `undefined` wherever the part may be missing. */
type Child<T, Name extends string> = unknown extends T
  ? T
  : Name extends NamesOf<T>
    ? T extends readonly (infer Element)[]
      ? Name extends keyof T
        ? T[Name]
        : Element | undefined
      : T extends object
        ? Name extends keyof T
          ? T[Name] | (string extends keyof T ? undefined : never)
          : Name extends `${infer Index extends keyof T & number}`
            ? T[Index] | (number extends keyof T ? undefined : never)
            : undefined
        : undefined
    : undefined;

export type Split<Path extends string> = Path extends `${infer Head}.${infer Rest}`
  ? [Head, ...Split<Rest>]
  : [Path];

/** The type of the part of `T` at `Path`. */
export type PartAt<T, Path> = Path extends readonly [infer Head extends Segment, ...infer Rest]
  ? PartAt<Child<T, `${Head}`>, Rest>
  : Path extends readonly []
    ? T
    : unknown;

/** `Path` if `T` has it, and else the paths that would do in place of its first wrong segment. */
export type DottedPath<T, Path extends string> = Path extends `${infer Head}.${infer Rest}`
  ? Head extends NamesOf<T>
    ? `${Head}.${DottedPath<Child<T, Head>, Rest>}`
    : UndottedNamesOf<T>
  : Path extends NamesOf<T>
    ? Path
    : UndottedNamesOf<T>;

/** The same, for an array of segments. */
export type SegmentPath<T, Path> = Path extends readonly [infer Head extends Segment, ...infer Rest]
  ? `${Head}` extends NamesOf<T>
    ? readonly [Head, ...SegmentPath<Child<T, `${Head}`>, Rest>]
    : readonly [NamesOf<T>, ...Segment[]]
  : readonly [];
