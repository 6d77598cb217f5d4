import type { Browser } from "./browser.js";
import type { Server } from "./server.js";
import type { Tab } from "./tab.js";

/** A page script on an origin of its own. Its options are described in server.ts. */
export class Site {
  constructor(
    private readonly browser: Browser,
    private readonly server: Server,
  ) {}

  /** Any path without a route gives the page. "/blank" is a page of the same origin without the script. */
  url(path = "/") {
    return this.server.origin + path;
  }

  open(path = "/") {
    return this.browser.open(this.url(path));
  }

  /** In Chromium, each has a renderer process of its own. */
  async openTabs(count: number, path = "/") {
    const tabs: Tab[] = [];
    while (tabs.length < count) tabs.push(await this.open(path));
    return tabs;
  }
}
