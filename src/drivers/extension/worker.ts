import { isOwnUrl, runtime, storageArea } from "./chrome.js";
import { commit } from "./commit.js";
import { readItems } from "./items.js";
import { toFailure } from "./limits.js";
import { CHANNEL, PASS, type Reply, type Request } from "./protocol.js";

let isServing = false;

/** Firefox's background is a page, which only `serveExtension()` tells from the others. */
export const isWorker = (): boolean => isServing || !globalThis.window;

async function answer({ area, writes, sender, pass }: Request, url?: string): Promise<Reply["holdfast"]> {
  try {
    if (!isOwnUrl(url)) {
      const stored = (await readItems(area, [PASS]))[PASS];
      if (!stored) await storageArea(area).set({ [PASS]: crypto.randomUUID() });
      if (!stored || pass !== stored) return "wrong pass";
    }
    return await commit(area, writes, sender);
  } catch (error) {
    return writes.map(() => toFailure(error, area));
  }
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
    const reply = (holdfast: Reply["holdfast"]) => {
      try {
        port.postMessage({ holdfast });
      } catch {
        // The page has closed. Its write is made all the same.
      }
    };
    port.onMessage.addListener(async (request) => {
      reply("heard");
      reply(await answer(request as Request, port.sender?.url));
    });
  });
  new BroadcastChannel(CHANNEL).onmessage = ({ data }: MessageEvent<Request>) =>
    commit(data.area, data.writes);
  isServing = true;
}
