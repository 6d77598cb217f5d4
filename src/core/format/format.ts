/** A writer's id, and that of its last operation. */
export type Receipt = readonly [writer: string, operation: number];

/** What an entry records beside its value. A format that has no room for a field leaves it out. */
export interface Stamp {
  /** Grows with each write, and follows the clock. */
  revision?: number;
  /** When the value ends, in epoch milliseconds. */
  expires?: number;
  /** A closing page wrote it without the fence, on top of `revision`. */
  closing?: boolean;
  /** For a row of a collection: its place among the others. */
  added?: number;
  /** The recent writers, latest first, so that one whose answer was lost can tell that it has written. */
  writers?: readonly Receipt[];
}

export interface Reading<T> extends Stamp {
  /** Left out when the entry has expired. */
  value?: T;
  /** Storage should be brought in line with `value`: it was migrated, adopted or has expired. */
  outdated?: boolean;
}

/** What storage held when a key last looked. */
export interface Held extends Omit<Reading<never>, "value"> {
  text: string | null;
}

/** The bytes of a key: the seam at which a drop-in supplies another library's. Its methods refuse by throwing. */
export interface Format<T> {
  /** Returns a new object. A `NEWER` error protects the text from being overwritten. */
  read(text: string): Reading<T>;
  /** Returns `held.text` itself where that already says the same, and then nothing is written. */
  write(value: T, stamp: Stamp, held: Held): string;
  /** `value`, with the properties that reading `text` leaves out. It is the same object if there are none. */
  withLeftOut?(value: T, text: string): T;
  /** What a removal leaves: `null`, or a tombstone, which carries the stamp, has no value and is `outdated`. */
  remove?(stamp: Stamp, held: Held): string | null;
}

/** `format`, with another way to read. */
export const readingBy = <T>(format: Format<T>, read: Format<T>["read"]): Format<T> => ({
  read,
  write: format.write.bind(format),
  withLeftOut: format.withLeftOut?.bind(format),
  remove: format.remove?.bind(format),
});

/** What a format has thrown for an entry of a later version carries the entry's stamp. */
export const stampOn = (cause: unknown): Stamp | undefined => Object(cause)["~stamp"];
