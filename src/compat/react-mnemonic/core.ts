export * from "./common.js";
export { CoreProvider as MnemonicProvider } from "./provider.js";
export { useCoreKey as useMnemonicKey } from "./use-key.js";
