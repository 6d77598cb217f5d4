// The originals that have types vouch for the usage that the type tests compile against the drop-ins.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "../scripts/entries.js";
import { compile } from "./support/compile.js";

const USAGES = ["react-mnemonic/usage.test-d.tsx", "web-browser-storage/usage.test-d.ts"];
const CONTROL = "\nexport const control: string = 1;";

test("the typed usage that compiles against a drop-in compiles against its original", () => {
  const texts = new Map(
    USAGES.map((usage) => [
      join(root, "test", `original-${basename(usage)}`),
      readFileSync(join(root, "src/compat", usage), "utf8").replaceAll("holdfast/compat/", "") + CONTROL,
    ]),
  );
  const program = compile([], texts);
  for (const path of texts.keys()) {
    const errors = program.getSemanticDiagnostics(program.getSourceFile(path));
    expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "))).toEqual([
      "Type 'number' is not assignable to type 'string'.",
    ]);
  }
}, 120_000);
