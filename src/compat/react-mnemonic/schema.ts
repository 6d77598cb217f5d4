export { mnemonicSchema } from "./builder.js";
export * from "./common.js";
export type { SchemaBoundKeyOptions } from "./descriptor.js";
export { MnemonicProvider } from "./provider.js";
export {
  type CreateSchemaRegistryOptions,
  createSchemaRegistry,
  defineKeySchema,
  defineMigration,
  defineWriteMigration,
} from "./registry.js";
export type {
  InferJsonSchemaValue,
  JsonSchema,
  JsonSchemaType,
  KeySchema,
  MigrationPath,
  MigrationRule,
  SchemaRegistry,
  TypedJsonSchema,
  TypedKeySchema,
} from "./schema-types.js";
export {
  dedupeChildrenBy,
  findNodeById,
  insertChildIfMissing,
  renameNode,
  type StructuralNode,
  type StructuralTreeHelpers,
} from "./tree.js";
export type { MnemonicProviderOptions, MnemonicProviderProps } from "./types.js";
export { useMnemonicKey } from "./use-key.js";
export {
  type CompiledValidator,
  compileSchema,
  type JsonSchemaValidationError,
  validateJsonSchema,
} from "./validate.js";
