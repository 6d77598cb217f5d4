"use client";

export { ServerValues, type ServerValuesProps } from "./server-values.js";
export { useSelected } from "./use-selected.js";
export { useStatus } from "./use-status.js";
export { type SetStored, type UseStoredOptions, useStored } from "./use-stored.js";
