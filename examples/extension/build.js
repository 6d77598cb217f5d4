import { cp } from "node:fs/promises";
import { build } from "esbuild";

await cp("public", "dist", { recursive: true });
await build({
  entryPoints: ["src/worker.js", "src/popup.js", "src/content.js"],
  outdir: "dist",
  bundle: true,
  minify: true,
});
