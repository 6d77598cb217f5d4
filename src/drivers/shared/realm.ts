/** A browser's worker has no window, but serves one visitor. Servers that look like workers have no IndexedDB. */
export const isWorker = (): boolean => "importScripts" in globalThis && "indexedDB" in globalThis;

/** Whatever a browser's medium held here would be shared by all visitors. */
export const isServer = (): boolean => typeof window === "undefined" && !isWorker();
