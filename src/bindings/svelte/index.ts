export { type StoredOptions, type StoredState, stored } from "./stored.js";
