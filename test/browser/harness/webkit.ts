import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Message, RawBrowser, RawTab } from "./engine.js";
import { poll } from "./poll.js";
import { recordMessages } from "./record-messages.js";
import { startSession } from "./webdriver.js";

/**
 * WebDriver runs one command at a time, so a script is started and then asked for its result. Each Tab is a
 * window of its own, because MiniBrowser does not bring a tab to the front on request.
 */
export async function launchWebKit(profile: string): Promise<RawBrowser> {
  const { send, end } = await startSession(profile);
  const keeper: string = await send("GET", "/window");
  let current: string | undefined = keeper;
  let queue: Promise<unknown> = Promise.resolve();

  function inWindow<T>(handle: string, work: () => Promise<T>) {
    const result = queue.then(async () => {
      if (current !== handle) await send("POST", "/window", { handle });
      current = handle;
      return work();
    });
    queue = result.catch(() => {});
    return result;
  }

  const closeWindow = (handle: string) =>
    inWindow(handle, async () => {
      current = undefined;
      await send("DELETE", "/window");
    });

  function wrap(handle: string): RawTab {
    const messages: Message[] = [];
    let closed = false;
    const command = (method: string, path: string, body?: object) =>
      inWindow(handle, () => send(method, path, body));

    /** Also collects the messages that the page has recorded. */
    async function execute(body: string) {
      const script = `(${recordMessages})();
        return JSON.stringify([(() => { ${body} })(), window.__messages.splice(0)]);`;
      const [result, recorded] = JSON.parse(await command("POST", "/execute/sync", { script, args: [] }));
      messages.push(...recorded);
      return result;
    }

    async function onElement(selector: string, action: string, body: object) {
      const found = await command("POST", "/element", { using: "css selector", value: selector });
      await command("POST", `/element/${Object.values(found)[0]}/${action}`, body);
    }

    return {
      async run(expression) {
        const job = `window.__jobs["${randomUUID()}"]`;
        await execute(`window.__jobs ??= {}; ${job} = false; ${expression}.then((text) => ${job} = text);`);
        for (let pause = 1; ; pause = Math.min(pause * 2, 50)) {
          const text = await execute(
            `const text = window.__jobs && ${job}; if (text) delete ${job}; return text;`,
          );
          if (text === null) throw new Error("The page left before the script ended.");
          if (text !== false) return text;
          await sleep(pause);
        }
      },
      start: execute,
      async goto(url) {
        await execute("");
        await command("POST", "/url", { url });
        // The command can return while a new window still shows its first, empty page.
        const loaded = 'return location.href !== "about:blank" && document.readyState === "complete";';
        if (url !== "about:blank") await poll(`${url} to load`, () => execute(loaded));
      },
      bringToFront: () => command("POST", "/window/rect", {}),
      hide: () => command("POST", "/window/minimize", {}),
      click: (selector) => onElement(selector, "click", {}),
      type: (selector, text) => onElement(selector, "value", { text }),
      screenshot: async () => Buffer.from(await command("GET", "/screenshot"), "base64"),
      async messages() {
        if (!closed) await execute("");
        return [...messages];
      },
      close() {
        closed = true;
        return closeWindow(handle);
      },
    };
  }

  return {
    async newTab() {
      const { handle } = await inWindow(keeper, () => send("POST", "/window/new", { type: "window" }));
      return wrap(handle);
    },
    async closeTabs() {
      const handles: string[] = await inWindow(keeper, () => send("GET", "/window/handles"));
      for (const handle of handles) if (handle !== keeper) await closeWindow(handle);
    },
    close: end,
  };
}
