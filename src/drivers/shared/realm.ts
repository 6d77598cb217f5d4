// Whether this is one visitor's own page, or a server that all visitors share. See docs/server.md.

/** A browser's worker has no window, but serves one visitor. Servers that look like workers have no IndexedDB. */
const isWorker = () => "importScripts" in globalThis && "indexedDB" in globalThis;

function isFakedByServer({ document }: Partial<typeof window>): boolean {
  // Only workerd has this, and it has no pages.
  if ("WebSocketPair" in globalThis) return true;
  // Electron has a whole window beside Node, and so have jsdom and happy-dom. A global `Storage` may be the runtime's.
  if (!globalThis.process?.versions?.node || document?.defaultView?.Storage) return false;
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

/** Whether this is a server that passes itself off as a page. A script that has only set up a storage does not. */
export const isFakedWindow = (): boolean => (globalThis.window ? !isPage() : !!declaredServer());

/** Whether this is the Web Storage that a server has faked, whatever it is made of. */
export function isFakedArea(storage: unknown): boolean {
  if (!isFakedWindow()) return false;
  return [globalThis, globalThis.window].some((scope) => {
    try {
      return storage === scope.localStorage || storage === scope.sessionStorage;
    } catch {
      return false;
    }
  });
}
