export * from "./common.js";
export { CoreProvider as MnemonicProvider } from "./provider.js";
export type {
  CoreProviderOptions as MnemonicProviderOptions,
  CoreProviderProps as MnemonicProviderProps,
} from "./types.js";
export { useCoreKey as useMnemonicKey } from "./use-key.js";
