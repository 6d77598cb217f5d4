import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../../scripts/entries.js";
import type { Browser } from "../harness/index.js";

const scriptRoute = (file: string) => ({
  text: readFileSync(file, "utf8"),
  headers: { "content-type": "text/javascript; charset=utf-8" },
});

const ORIGINALS = [
  "js-cookie/src/js.cookie.js",
  "@theidentityselector/js-storage/js.storage.js",
  "persistme/lib/persistme.min.js",
  "@fantaptik/core/dist/index.js",
];

/** A page with the originals and ours. `first` is a script to run before them. */
export const serveBoth = (browser: Browser, first = "") =>
  browser.serve("drop-ins.ts", {
    head: `<script>${first}</script>
      ${ORIGINALS.map((_, index) => `<script src="/${index}.js"></script>`).join("")}
      <script>originalCookieStorage = cookieStorage; console.error = () => {};</script>`,
    routes: Object.fromEntries(
      ORIGINALS.map((file, index) => [`/${index}.js`, scriptRoute(join(root, "node_modules", file))]),
    ),
  });
