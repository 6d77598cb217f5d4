import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { type BundleOptions, bundle } from "./bundle.js";

/** By default the page: `head`, `body`, then the script. */
export interface Reply {
  head?: string;
  /** Default: `<div id="root"></div>`. */
  body?: string;
  /** Another file from test/browser/pages/, or false for no script. */
  script?: string | false;
  /** For the script's tag, under a nonce-only CSP. */
  nonce?: string;
  /** Sent as it is, in place of the page. Give a content-type unless it is HTML. */
  text?: string;
  headers?: OutgoingHttpHeaders;
  status?: number;
}

export type Route = Reply | ((request: IncomingMessage) => Reply | Promise<Reply>);

/** The Reply fields describe the page at every path that has no route. */
export interface SiteOptions extends BundleOptions, Reply {
  /** By path, such as `{ "/login": { headers: { "set-cookie": "a=1" } } }`. */
  routes?: Record<string, Route>;
}

export type Server = Awaited<ReturnType<typeof startServer>>;

export async function startServer(mainScript: string, options: SiteOptions) {
  // Awaited here so that a script that does not compile fails the test with the compiler's message.
  await bundle(mainScript, options);

  const routes: Record<string, Route> = {
    "/blank": { script: false },
    "/script.js": async (request) => ({
      text: await bundle(parseUrl(request).searchParams.get("file")!, options),
      // Lets a sandboxed frame, whose origin is opaque, see the text of its own errors.
      headers: { "content-type": "text/javascript; charset=utf-8", "access-control-allow-origin": "*" },
    }),
    "/favicon.ico": { status: 204, text: "" },
    ...options.routes,
  };

  function html({ head = "", body = '<div id="root"></div>', script = mainScript, nonce = "" }: Reply) {
    const tag = script
      ? `<script crossorigin nonce="${nonce}" src="/script.js?file=${encodeURIComponent(script)}"></script>`
      : "";
    return `<!doctype html><html lang="en"><head><title>Test</title>${head}</head><body>${body}${tag}</body></html>`;
  }

  // No Cache-Control header is sent: "no-store" would keep pages out of the back/forward cache.
  const server = createServer(async (request, response) => {
    try {
      const route = routes[parseUrl(request).pathname] ?? options;
      const reply = typeof route === "function" ? await route(request) : route;
      response.writeHead(reply.status ?? 200, {
        "content-type": "text/html; charset=utf-8",
        ...reply.headers,
      });
      response.end(reply.text ?? html(reply));
    } catch (error) {
      console.error(error);
      response.writeHead(500).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  return {
    // Cookies ignore the port, so a fresh origin needs a fresh name. Browsers take *.localhost to be loopback.
    origin: `http://site-${randomUUID().slice(0, 8)}.localhost:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}

const parseUrl = (request: IncomingMessage) => new URL(request.url!, "http://localhost");
