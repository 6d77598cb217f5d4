import { join } from "node:path";
import ts from "typescript";
import { root } from "../../scripts/entries.js";

const { config } = ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile);

/** The files and options of tsconfig.json. */
export const project = ts.parseJsonConfigFileContent(config, ts.sys, root);

/** A program of real files and of texts that stand in for files, both by absolute path. */
export function compile(paths: string[], texts: Map<string, string>, overrides: ts.CompilerOptions = {}) {
  const options = { ...project.options, ...overrides };
  const host = ts.createCompilerHost(options, true);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  return ts.createProgram([...paths, ...texts.keys()], options, host);
}
