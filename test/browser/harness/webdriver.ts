import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { programPath } from "../../../scripts/browsers.js";
import { poll } from "./poll.js";

/** Starts a virtual display, WebKitWebDriver and a MiniBrowser session. */
export async function startSession(profile: string) {
  const children: ChildProcess[] = [];
  const stop = () => {
    process.off("exit", stop);
    for (const child of children) child.kill();
  };
  process.on("exit", stop);

  try {
    const xvfb = spawn(programPath("xvfb"), ["-displayfd", "1", "-nolisten", "tcp", "-terminate"], {
      stdio: ["ignore", "pipe", "ignore"],
    });
    children.push(xvfb);
    const [display] = await once(xvfb.stdout, "data", { signal: AbortSignal.timeout(60_000) });

    const port = await freePort();
    const env = {
      PATH: process.env.PATH,
      HOME: profile,
      DISPLAY: `:${String(display).trim()}`,
      GTK_A11Y: "none",
      NO_AT_BRIDGE: "1",
    };
    children.push(
      spawn(programPath("webkitDriver"), ["--host=127.0.0.1", `--port=${port}`], { env, stdio: "ignore" }),
    );

    const request = async (method: string, path: string, body?: object) => {
      const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
      const { value } = await response.json();
      if (!response.ok) throw new Error(`WebKit, ${method} ${path}: ${value.error}. ${value.message}`);
      return value;
    };
    await poll("WebKitWebDriver to listen", () => request("GET", "/status"));
    const { sessionId } = await request("POST", "/session", {
      capabilities: {
        alwaysMatch: {
          timeouts: { script: 600_000, pageLoad: 60_000 },
          "webkitgtk:browserOptions": { binary: programPath("miniBrowser"), args: ["--automation"] },
        },
      },
    });

    const send = (method: string, path: string, body?: object) =>
      request(method, `/session/${sessionId}${path}`, body);
    return { send, end: () => send("DELETE", "").finally(stop) };
  } catch (error) {
    stop();
    throw error;
  }
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
