// Apps on other majors of our optional peers than the checkout's. docs/state-libraries.md names them.
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { root } from "../../scripts/entries.js";
import { counters, typed } from "./adapters.js";
import { createConsumer, run } from "./consumer.js";

const apps = [
  { zustand: "4.4.0", redux: "4.2.1", pinia: "2.3.1", jotai: "2.0.0", svelte: "4.2.20", react: "18.3.1" },
  { zustand: "5.0.0", pinia: "3.0.4", jotai: "3.0.2" },
].map((versions) => {
  const specs = Object.entries(versions).map((pair) => pair.join("@"));
  return {
    title: specs.join(", "),
    specs,
    libraries: Object.keys(versions).filter((name) => name in counters),
  };
});

describe.each(apps)("an app on $title", ({ specs, libraries }) => {
  const app = createConsumer();
  afterAll(app.remove);

  beforeAll(async () => {
    await app.install("--save-exact", `vue@${manifest.devDependencies.vue}`, "@types/react@18", ...specs);
    // dist/ as it stands, since `npm pack` would build it again.
    cpSync(join(root, "dist"), join(app.folder, "package/dist"), { recursive: true });
    writeFileSync(join(app.folder, "package/package.json"), JSON.stringify({ ...manifest, scripts: {} }));
    await run(app.folder, "tar", "-czf", "holdfast.tgz", "package");
    await app.install("./holdfast.tgz");
    app.lend("happy-dom");
  });

  test.each(libraries)("two %s stores race, follow each other and load again", async (library) => {
    const counts = await app.evaluate(
      "esm",
      `globalThis.window = new (await load("happy-dom")).Window({ url: "http://localhost" });
      const { document, localStorage, Storage } = window;
      Object.assign(globalThis, { document, localStorage, Storage });
      const open = async () => { ${counters[library]} };
      const stores = [await open(), await open()];
      for (const { add } of stores) add();
      for (const { key } of stores) await key.flush();
      setTimeout(process.exit, 100);
      return [...stores, await open()].map(({ get }) => get());`,
    );
    expect(counts).toEqual([2, 2, 2]);
  });

  test("the adapters' types hold", () => {
    app.write("types.mts", libraries.map((library) => typed[library]).join("\n"));
    const options = { strict: true, module: ts.ModuleKind.NodeNext, types: [] };
    const program = ts.createProgram([join(app.folder, "types.mts")], options);
    const ours = program
      .getSourceFiles()
      .filter(({ fileName }) => /types\.mts$|\/holdfast\/dist\//.test(fileName));
    expect(ours.length).toBeGreaterThan(libraries.length);
    const errors = ours.flatMap((file) => program.getSemanticDiagnostics(file));
    expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe("");
  });
});
