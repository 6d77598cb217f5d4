export { type Codec, createCodec, JSONCodec } from "./codec.js";
export { CodecError, SchemaError } from "./errors.js";
export {
  applyMnemonicBootstrap,
  type MnemonicBootstrapKeyDefinition,
  type MnemonicBootstrapKeyInput,
  type RecallMnemonicOptions,
  recallMnemonic,
} from "./recall.js";
export type { SchemaMode, SchemaRegistry } from "./schema-types.js";
export type {
  MnemonicBootstrapSeed,
  MnemonicBootstrapSnapshot,
  MnemonicKeyDescriptor,
  ReconcileContext,
  StorageLike,
  UseMnemonicKeyOptions,
} from "./types.js";
