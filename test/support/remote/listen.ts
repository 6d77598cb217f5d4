import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";

/** Serves a listener of `node:http`, or an Express app, on loopback. */
export async function listen(listener: RequestListener, port = 0) {
  const server = createServer(listener);
  // A connection that closes just as it is used again would fail a request.
  server.keepAliveTimeout = 0;
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, "close");
    },
  };
}
