export type { Status as MnemonicKeyStatus } from "../../core/stored.js";
export type { Codec } from "./codec.js";
export { defineMnemonicKey } from "./descriptor.js";
export type { MnemonicKeyResult, MnemonicKeyState } from "./types.js";
export {
  type MnemonicOptionalBridge,
  type OptionalMnemonicKeyDescriptor,
  type OptionalMnemonicKeyDescriptor as MnemonicKeyDescriptor,
  type OptionalMnemonicKeyOptions,
  type OptionalMnemonicKeyOptions as UseMnemonicKeyOptions,
  type OptionalMnemonicKeySSRConfig,
  useMnemonicKeyOptional,
  useMnemonicOptional,
} from "./use-optional.js";
