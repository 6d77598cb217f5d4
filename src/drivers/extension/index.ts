export { type ExtensionOptions, extensionDriver } from "./extension.js";
export { serveExtension } from "./worker.js";
