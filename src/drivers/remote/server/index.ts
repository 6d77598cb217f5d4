export { createHandler, type HandlerOptions } from "./handler.js";
export { toNodeHandler } from "./node.js";
export { type Database, postgres } from "./postgres/postgres.js";
export type { HandlerStorage } from "./storage.js";
