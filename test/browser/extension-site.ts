// Builds pages/extension.ts into a Manifest V3 extension, installs it, and lets a test call its actions.
import { randomUUID } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { onTestFinished } from "vitest";
import { root } from "../../scripts/entries.js";
import { examplesOf } from "../support/manual.js";
import { bundle } from "./harness/bundle.js";
import type { Browser, Tab } from "./harness/index.js";
import { poll } from "./harness/poll.js";

/** The keys that the manual's recipes export, as the global `recipes`. */
async function bundleRecipes() {
  const recipes = examplesOf("docs/extension.md", root).filter(({ code }) => code.includes("adoptFrom"));
  const scripts = recipes.map(async ({ code }) => {
    const { outputFiles } = await build({
      stdin: { contents: code, loader: "ts", resolveDir: root },
      tsconfig: join(root, "tsconfig.json"),
      bundle: true,
      write: false,
      globalName: "recipe",
    });
    return `${outputFiles[0].text}Object.assign(recipes, recipe);`;
  });
  return `var recipes = {};${(await Promise.all(scripts)).join("")}`;
}

export interface Setup {
  permissions?: string[];
  /** Whether the worker calls `serveExtension()`. Default: it does. */
  serves?: boolean;
  /** The worker has an `onConnect` listener of its own, which talks on every port. */
  hasOwnListeners?: boolean;
  hasRecipes?: boolean;
}

/** Calls an action in one part of the extension. */
export type Part = (action: string, ...args: unknown[]) => Promise<any>;

/** The content script of a tab does it, or passes it on. */
const partOf =
  (tab: Tab, to: string): Part =>
  (action, ...args) =>
    tab.evaluate(
      (message) =>
        new Promise((resolve, reject) => {
          addEventListener("message", ({ data }) => {
            if (data.answers !== message.id) return;
            const { value, error } = JSON.parse(data.result);
            error ? reject(new Error(error)) : resolve(value);
          });
          postMessage(message, "*");
        }),
      { id: randomUUID(), to, action, args },
    );

export async function installExtension(
  browser: Browser,
  { permissions = ["storage"], ...setup }: Setup = {},
) {
  const folder = await mkdtemp(join(tmpdir(), "holdfast-extension-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  const manifest = {
    manifest_version: 3,
    name: "Test",
    version: "1",
    permissions,
    action: { default_popup: "page.html" },
    content_scripts: [{ matches: ["http://*.localhost/*"], js: ["script.js"], run_at: "document_start" }],
    ...(browser.engine === "firefox"
      ? {
          background: { scripts: ["script.js"] },
          browser_specific_settings: { gecko: { id: `{${randomUUID()}}` } },
        }
      : { background: { service_worker: "script.js" } }),
  };
  const before = `var SETUP = ${JSON.stringify(setup)};${setup.hasRecipes ? await bundleRecipes() : ""}`;
  await writeFile(join(folder, "manifest.json"), JSON.stringify(manifest));
  await writeFile(join(folder, "script.js"), before + (await bundle("extension.ts")));
  await writeFile(join(folder, "page.html"), '<!doctype html><script src="script.js"></script>');
  await browser.install(folder);

  /** A tab on a site of its own, with its content script. */
  async function openSite() {
    const tab = await (await browser.serve("sandboxed.ts")).open("/blank");
    return { tab, content: partOf(tab, "content") };
  }
  const { tab, content } = await openSite();
  const [worker, page] = [partOf(tab, "worker"), partOf(tab, "page")];
  await poll("the worker", () => worker("ping"));

  return {
    tab,
    content,
    worker,
    openSite,
    async openPage(how: "openPage" | "openPopup" = "openPage") {
      await worker(how);
      await poll("the page", () => page("ping"));
      return page;
    },
    /** As the browser does, with no warning. The next message starts it again. */
    async stopWorker() {
      if (browser.engine === "firefox") return worker("reloadBackground");
      const session = await tab.page.createCDPSession();
      await session.send("ServiceWorker.enable");
      await session.send("ServiceWorker.stopAllWorkers");
      await session.detach();
    },
  };
}
