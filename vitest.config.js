import { defineConfig } from "vitest/config";
import { aliases } from "./scripts/entries.js";

const project = (name, test) => ({ extends: true, test: { name, ...test } });

/** The promises that rest on how an engine behaves. The other files run in Chromium, unless BROWSERS names more. */
const acrossEngines = ["collection", "drivers", "offline", "ordinary", "storage", "updates", "watching"].map(
  (name) => `test/browser/${name}.test.ts`,
);

const browser = {
  // Two files at a time, after the rest: each runs up to three browsers.
  maxWorkers: 2,
  sequence: { groupOrder: 2 },
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

export default defineConfig({
  resolve: { alias: aliases },
  // Stated here because tsconfig.json leaves the tests out.
  oxc: { jsx: { runtime: "automatic" } },
  test: {
    // Deadlines only catch hangs, so they leave room for a busy machine.
    testTimeout: 30_000,
    expect: { poll: { timeout: 15_000 } },
    projects: [
      project("unit", { include: ["src/**/*.test.{ts,tsx}", "test/*.test.{ts,tsx}"] }),
      project("types", {
        include: [],
        typecheck: {
          enabled: true,
          only: true,
          include: ["{src,test}/**/*.test-d.{ts,tsx}"],
          tsconfig: "tsconfig.types.json",
          // `npm run typecheck` reports those.
          ignoreSourceErrors: true,
        },
      }),
      project("package", {
        include: ["test/package/**/*.test.ts"],
        fileParallelism: false,
        testTimeout: 300_000,
        hookTimeout: 300_000,
      }),
      project("browser", { ...browser, include: acrossEngines }),
      project("chromium", {
        ...browser,
        include: ["test/browser/**/*.test.ts"],
        exclude: [...acrossEngines, "**/node_modules/**"],
        env: { BROWSERS: process.env.BROWSERS || "chromium" },
      }),
    ],
  },
});
