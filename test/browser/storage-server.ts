import { once } from "node:events";
import { createServer } from "node:http";
import { createStorageServer } from "unstorage/server";
import { onTestFinished } from "vitest";

/** unstorage's own HTTP server on loopback, until the test ends. It can stop, and start again on the same port. */
export async function serveStorage(storage) {
  const { handle } = createStorageServer(storage);
  const server = createServer((request, response) => {
    for (const part of ["origin", "methods", "headers"])
      response.setHeader(`access-control-allow-${part}`, "*");
    request.method === "OPTIONS" ? response.end() : handle(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const stop = () =>
    new Promise((resolve) => {
      server.close(resolve);
      server.closeAllConnections();
    });
  onTestFinished(stop);
  return {
    url: `http://127.0.0.1:${port}`,
    stop,
    start: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
}
