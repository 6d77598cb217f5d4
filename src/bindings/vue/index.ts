export { provideServerValues } from "./server-values.js";
export { useSelected } from "./use-selected.js";
export { useStatus } from "./use-status.js";
export { useStored } from "./use-stored.js";
