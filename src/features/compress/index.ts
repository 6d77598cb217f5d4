import type { AnyCodec, Codec } from "../../core/format/codec.js";
import { jsonCodec } from "../../core/format/json.js";
import { fromPayload, toPayload } from "./payload.js";

/**
 * Deflates the text of another codec (by default, JSON) and guards it with a checksum. Entries that the
 * other codec wrote stay readable.
 */
export function compressed(): AnyCodec;
export function compressed<C extends Codec>(codec: C): Pick<C, "encode" | "decode"> & { readonly id: string };
export function compressed(codec: Codec = jsonCodec): Codec {
  return {
    id: `compressed:${codec.id ?? "custom"}`,
    wraps: codec,
    encode: (value) => toPayload(codec.encode(value)),
    decode: (payload) => codec.decode(fromPayload(payload)),
  };
}
