export { RESET } from "jotai/vanilla/utils";
export { atomWithStorage, keyOf } from "./atom.js";
export { createJSONStorage } from "./storage.js";
