import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";

function bodyOf(incoming: IncomingMessage) {
  const chunks = incoming[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      done ? controller.close() : controller.enqueue(value);
    },
  });
}

/** Serves a Fetch API handler on loopback, with Node's own `Request` and `Response`. */
export async function listen(handler: (request: Request) => Promise<Response>, port = 0) {
  const server = createServer(async (incoming, outgoing) => {
    const { method, headers, url } = incoming;
    const body = method === "PUT" || method === "POST" ? bodyOf(incoming) : null;
    const init = { method, headers, body, duplex: "half" } as RequestInit;
    const response = await handler(new Request(`http://${headers.host}${url}`, init));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers));
    outgoing.end(response.body && (await response.text()));
  });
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
