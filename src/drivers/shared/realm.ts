// Whether this is one visitor's own page, or a server that all visitors share. See docs/server.md.

/** A browser's worker has no window, but serves one visitor. Servers that look like workers have no IndexedDB. */
const isWorker = () => "importScripts" in globalThis && "indexedDB" in globalThis;

function isFakedByServer({ document, Storage }: Partial<typeof window>): boolean {
  // Electron has a whole window beside Node, and so have jsdom and happy-dom.
  if (!globalThis.process?.versions?.node || (document && Storage)) return false;
  // A DOM without Web Storage is for rendering, as domino's is. A window made by hand may well be a test's.
  return !!document?.nodeType || process.env.NODE_ENV === "production";
}

const declaredServer = () => (globalThis as { HOLDFAST_SERVER?: boolean }).HOLDFAST_SERVER;

/** Whether there is a window, and it is one visitor's. */
export const isPage = (): boolean =>
  typeof window !== "undefined" && !(declaredServer() ?? isFakedByServer(window));

/** Whatever a browser's medium held here would be shared by all visitors. */
export const isServer = (): boolean =>
  typeof window === "undefined" ? (declaredServer() ?? !isWorker()) : !isPage();
