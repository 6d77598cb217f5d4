import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { type BundleOptions, bundle } from "../../browser/harness/bundle.js";

interface Options extends BundleOptions {
  /** Whether the connection is cut before a handler is asked. The page still loads, as from a service worker. */
  isOffline?(): boolean;
  /** Sees each answer of a handler, and says whether the browser's connection is cut in its place. */
  isLost?(asked: IncomingMessage, answer: IncomingMessage, body: Buffer): boolean | undefined;
  /** Is added to each request. */
  cookie?: string;
  pageHeaders?: Record<string, string>;
}

/** Serves a page, and passes /api/ on to the handlers in turn. */
export async function startGateway(
  script: string,
  handlers: { port: number }[],
  { isOffline, isLost, cookie, pageHeaders, ...bundling }: Options = {},
) {
  const code = await bundle(script, bundling);
  let turn = 0;
  const server = createServer((asked, response) => {
    const { method, url: path = "/" } = asked;
    const headers = cookie ? { ...asked.headers, cookie } : asked.headers;
    if (path === "/script.js")
      return response.setHeader("content-type", "text/javascript; charset=utf-8").end(code);
    if (path.startsWith("/moved")) return response.writeHead(302, { location: "/" }).end();
    if (!path.startsWith("/api/"))
      return response
        .writeHead(200, { "content-type": "text/html", ...pageHeaders })
        .end('<!doctype html><script src="/script.js"></script>');

    if (isOffline?.()) return response.destroy();
    const { port } = handlers[turn++ % handlers.length]!;
    const passed = request({ host: "127.0.0.1", port, method, path, headers }, async (answer) => {
      const body = await buffer(answer).catch(() => undefined);
      if (!body || isLost?.(asked, answer, body)) response.destroy();
      else response.writeHead(answer.statusCode!, answer.headers).end(body);
    });
    passed.on("error", () => (response.headersSent ? response.destroy() : response.writeHead(502).end()));
    asked.pipe(passed);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  return {
    /** Each name is an origin of its own. */
    origin: (name = "app") => `http://${name}.localhost:${port}`,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}
