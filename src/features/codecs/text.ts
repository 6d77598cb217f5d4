import { StorageError } from "../../core/errors.js";

/** A codec for any key whose values are strings. */
export interface TextCodec {
  readonly id: string;
  encode(value: string): string;
  decode<T extends string = string>(text: string): T;
}

/** Stores a string as it is. */
export const text: TextCodec = {
  id: "text",
  encode(value) {
    if (typeof value === "string") return value;
    throw new StorageError(
      "UNSERIALIZABLE",
      `The text codec stores only strings, not ${value === null ? "null" : typeof value}. Leave out the codec to store JSON`,
    );
  },
  decode: (stored) => stored as never,
};
