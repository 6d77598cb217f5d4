import { once } from "node:events";
import { createServer } from "node:http";
import { createStorageServer } from "unstorage/server";
import { onTestFinished } from "vitest";

/**
 * unstorage's own HTTP server on loopback, until the test ends. It can stop, and start again on the same port.
 * While `intercept(request)` returns a text, that is the answer, with status 200.
 */
export async function serveStorage(storage, { allowedHeaders = "*", authorize = undefined } = {}) {
  const { handle } = createStorageServer(storage, { authorize });
  const server = createServer((request, response) => {
    response.setHeader("access-control-allow-origin", "*");
    response.setHeader("access-control-allow-methods", "*");
    response.setHeader("access-control-allow-headers", allowedHeaders);
    if (request.method === "OPTIONS") return response.end();
    served.requests.push(request.method);
    const page = served.intercept?.(request);
    if (typeof page === "string") response.writeHead(200, { "content-type": "text/html" }).end(page);
    else handle(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const stop = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
  onTestFinished(stop);
  const served = {
    url: `http://127.0.0.1:${port}`,
    /** The method of each request so far. */
    requests: [],
    intercept: undefined,
    stop,
    start: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
  return served;
}
