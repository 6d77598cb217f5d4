import { AREAS, findChrome, isOwnUrl, PREFIX, readItems, runtime } from "./chrome.js";
import { commit, type Write } from "./commit.js";
import { toFailure } from "./limits.js";
import { PASS, PORT, type Reply, type Request } from "./protocol.js";

let isServing = false;

/** Firefox's background is a page, which only `serveExtension()` tells from the others. */
export const isWorker = (): boolean => isServing || !globalThis.window;

const isOurs = ({ name, text, expected = [] }: Write) =>
  name.startsWith(PREFIX) && (text === null || typeof text === "string") && Array.isArray(expected);

async function answer({ area, writes, pass }: Request, senderUrl?: string): Promise<Reply> {
  if (!AREAS.includes(area) || !writes.every(isOurs)) throw new Error("Not a write of Holdfast's");
  if (!isOwnUrl(senderUrl)) {
    const stored = (await readItems(area, [PASS])).get(PASS);
    if (!stored) {
      const [made] = await commit(area, [{ name: PASS, text: crypto.randomUUID(), expected: [null] }]);
      if (Array.isArray(made)) return { holdfast: "failed", failure: made };
    }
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
  runtime().onConnect.addListener((port) => {
    if (port.name !== PORT || port.sender?.id !== findChrome()?.runtime.id) return;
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
  isServing = true;
}
