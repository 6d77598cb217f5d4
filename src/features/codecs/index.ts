export type { AnyCodec } from "../../core/format/codec.js";
export { rich } from "./rich.js";
export { type TextCodec, text } from "./text.js";
