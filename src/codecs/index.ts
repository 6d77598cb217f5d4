export { type AnyCodec, rich } from "./rich.js";
export { type TextCodec, text } from "./text.js";
