export { type AdoptOptions, adoptFrom } from "./adopt.js";
export { type OptionalSchema, s } from "./builder.js";
export { fillDefaults } from "./fill-defaults.js";
export { jsonSchema } from "./json-schema.js";
export type { Infer, JsonSchema, Schema } from "./types.js";
export { type Versioned, type Versions, versions } from "./versions.js";
