import { join } from "node:path";
import { defineConfig } from "vite";
import { aliases, root } from "../scripts/entries.js";

export default defineConfig({
  resolve: { alias: aliases },
  build: { rolldownOptions: { input: ["index.html", "racer.html"].map((page) => join(root, "demo", page)) } },
});
