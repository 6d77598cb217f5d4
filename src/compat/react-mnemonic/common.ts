// What `/core` and `/schema` both export.

export type { Status as MnemonicKeyStatus } from "../../core/stored.js";
export { type Codec, createCodec, JSONCodec } from "./codec.js";
export { defineMnemonicKey } from "./descriptor.js";
export type {
  MnemonicDevToolsCapabilities,
  MnemonicDevToolsMeta,
  MnemonicDevToolsProviderApi,
  MnemonicDevToolsProviderDescriptor,
  MnemonicDevToolsProviderEntry,
  MnemonicDevToolsRegistry,
  MnemonicDevToolsWeakRef,
} from "./devtools.js";
export { CodecError, SchemaError } from "./errors.js";
export type { SchemaMode } from "./schema-types.js";
export type {
  Listener,
  Mnemonic,
  MnemonicBootstrapSeed,
  MnemonicBootstrapSnapshot,
  MnemonicHydrationMode,
  MnemonicKeyDescriptor,
  MnemonicKeyResult,
  MnemonicKeySSRConfig,
  MnemonicKeyState,
  MnemonicProviderSSRConfig,
  ReconcileContext,
  StorageLike,
  Unsubscribe,
  UseMnemonicKeyOptions,
} from "./types.js";
export {
  type MnemonicRecoveryAction,
  type MnemonicRecoveryEvent,
  type MnemonicRecoveryHook,
  type UseMnemonicRecoveryOptions,
  useMnemonicRecovery,
} from "./use-recovery.js";
