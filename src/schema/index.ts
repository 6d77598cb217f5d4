export { type OptionalSchema, s } from "./builder.js";
export { fillDefaults } from "./fill-defaults.js";
export { jsonSchema } from "./json-schema.js";
export type { Infer, JsonSchema, Schema } from "./types.js";
