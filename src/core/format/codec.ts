/** Turns a value into text and back. Either method refuses by throwing. */
export interface Codec<T = unknown> {
  /** Recorded in the entry, so that text is never given to the wrong codec. Default: `"custom"`. */
  readonly id?: string;
  /** A codec whose entries this one takes over. */
  readonly wraps?: Codec<T>;
  encode(value: T): string;
  decode(text: string): T;
}

/** A codec that suits a key of any type, and leaves that type to the key's default or schema. */
export interface AnyCodec {
  readonly id: string;
  encode(value: unknown): string;
  decode<T = unknown>(text: string): T;
}
