import { AREAS, isOwnUrl, runtime, storageArea } from "./chrome.js";
import { commit } from "./commit.js";
import { readItems, type Write } from "./items.js";
import { toFailure } from "./limits.js";
import { CHANNEL, PASS, type Reply, type Request } from "./protocol.js";

let isServing = false;

/** Firefox's background is a page, which only `serveExtension()` tells from the others. */
export const isWorker = (): boolean => isServing || !globalThis.window;

/** One that is not would fail the others in its turn. */
const isWrite = ({ key, text, expected = [] }: Write) =>
  typeof key === "string" && (text === null || typeof text === "string") && Array.isArray(expected);

async function answer({ area, writes, pass }: Request, senderUrl?: string): Promise<Reply> {
  if (!AREAS.includes(area) || !writes.every(isWrite)) throw new TypeError("Not a write");
  if (!isOwnUrl(senderUrl)) {
    const stored = (await readItems(area, [PASS]))[PASS];
    if (!stored) await storageArea(area).set({ [PASS]: crypto.randomUUID() });
    if (!stored || pass !== stored) return { holdfast: "wrong pass" };
  }
  return { holdfast: "done", outcomes: await commit(area, writes) };
}

/**
 * Makes the extension's worker write for its content scripts and pages. Call it at the top of the worker, before any
 * `await`: the browser wakes a worker only for the listeners that it adds as it starts.
 */
export function serveExtension(): void {
  if (isServing) return;
  // Other extensions and sites reach only `onConnectExternal`.
  runtime().onConnect.addListener((port) => {
    if (port.name !== CHANNEL) return;
    const reply = (message: Reply) => {
      try {
        port.postMessage(message);
      } catch {
        // The page has closed. Its write is made all the same.
      }
    };
    port.onMessage.addListener((message) => {
      const request = Object(message) as Request;
      reply({ holdfast: "heard" });
      answer(request, port.sender?.url).then(reply, (error) =>
        reply({ holdfast: "failed", failure: toFailure(error, request.area) }),
      );
    });
  });
  new BroadcastChannel(CHANNEL).onmessage = ({ data }: MessageEvent<Request>) => answer(data, location.href);
  isServing = true;
}
