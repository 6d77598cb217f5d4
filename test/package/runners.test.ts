// Runs the tests in runners/ on the built package as a user would: with no polyfills and no setup file.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compressed } from "holdfast/compress";
import { afterAll, beforeAll, expect, test } from "vitest";
import { entries, root } from "../../scripts/entries.js";
import { createConsumer, peers, run } from "./consumer.js";

const consumer = createConsumer();

// Stands in for babel-jest with preset-env. It leaves Holdfast alone.
const transformer = `
  const { transformSync } = require("esbuild");
  exports.process = (source) => ({ code: transformSync(source, { format: "cjs", sourcemap: "inline" }).code });`;

const jestConfig = {
  testEnvironment: "jsdom",
  transform: { "\\.m?js$": "<rootDir>/transformer.cjs" },
  // Svelte and Pinia come as ES modules only.
  transformIgnorePatterns: ["/node_modules/(?!svelte/|esm-env/|pinia/|nostics/)"],
  cacheDirectory: "<rootDir>/.cache",
};

const vitestConfig = (environment: string) => ({
  cacheDir: ".cache",
  test: {
    maxWorkers: 1,
    projects: [
      {
        test: {
          name: "plain",
          environment,
          globals: true,
          isolate: false,
          exclude: ["svelte.*", "node_modules"],
        },
      },
      {
        // What Svelte's Vite plugin and its guide to testing set up.
        resolve: { conditions: ["browser"] },
        test: {
          name: "svelte",
          environment,
          globals: true,
          include: ["svelte.spec.js"],
          server: { deps: { inline: ["svelte", "holdfast"] } },
        },
      },
    ],
  },
});

beforeAll(() => {
  consumer.copyBuild();
  consumer.lend(...peers, "react-dom");
  consumer.lend("esbuild", "vitest", "jest-environment-jsdom");
  cpSync(join(import.meta.dirname, "runners"), consumer.folder, { recursive: true });
  consumer.write("transformer.cjs", transformer);
  consumer.write("jest.config.json", JSON.stringify(jestConfig));
  for (const environment of ["jsdom", "happy-dom"]) {
    consumer.write(
      `${environment}.config.mjs`,
      `export default ${JSON.stringify(vitestConfig(environment))}`,
    );
  }
  // Made here, where there is a TextEncoder.
  const text = "\ufeffé 日本 🌱 100% ".repeat(2000);
  consumer.write("expected.json", JSON.stringify({ text, payload: compressed().encode(text) }));
});
afterAll(consumer.remove);

test.each([
  ["Jest with jsdom", "jest", "--runInBand --json --noStackTrace"],
  ["Vitest with jsdom", "vitest", "run --config jsdom.config.mjs --reporter default --reporter json"],
  ["Vitest with happy-dom", "vitest", "run --config happy-dom.config.mjs --reporter default --reporter json"],
])("%s runs every entry point, with real and with fake timers", async (name, command, options) => {
  const report = join(consumer.folder, `${name}.json`);
  await run(
    consumer.folder,
    join(root, "node_modules/.bin", command),
    ...options.split(" "),
    "--outputFile",
    report,
  );

  const passed = JSON.parse(readFileSync(report, "utf8"))
    .testResults.flatMap((file) => file.assertionResults)
    .filter(({ status }) => status === "passed")
    .map(({ fullName }) => fullName);
  const due = entries.flatMap(({ specifier }) => [`real timers ${specifier}`, `fake timers ${specifier}`]);
  expect(due.filter((title) => !passed.includes(title))).toEqual([]);
});
