import { posix } from "node:path";
import ts from "typescript";
import { entries } from "../../scripts/entries.js";

// Paths here are relative to src/.

const ABILITIES = ["objects", "schema", "codecs", "compress"];
const DRIVER_ENTRIES = ["index.ts", "indexeddb", "cookie", "unstorage"];
const BINDINGS = ["react", "vue", "server", "devtools", "testing"];
const BELOW_BINDINGS = ["core", "drivers", ...DRIVER_ENTRIES, ...ABILITIES];

const each = (folders: string[], allowed: string[]) => folders.map((folder) => [folder, allowed] as const);

/** What each folder may import, besides itself. */
const MAY_IMPORT = new Map([
  ...each(["core"], []),
  ...each(["drivers"], ["core"]),
  ...each(DRIVER_ENTRIES, ["core", "drivers"]),
  ...each(ABILITIES, ["core", ...ABILITIES]),
  ...each(BINDINGS, BELOW_BINDINGS),
  ...each(["compat"], [...BELOW_BINDINGS, ...BINDINGS]),
]);

/** The root entry and /react have no dependencies. */
const ALLOWED_PACKAGES = { "index.ts": [], "react/index.ts": ["react"] };

const STORAGE_APIS = ["localStorage", "sessionStorage", "indexedDB", "cookie", "cookieStore", "onstorage"];

const layerOf = (path: string) => path.split("/")[0];
const dropInOf = (path: string) =>
  entries
    .map(({ name }) => name.match(/^compat\/[^/]+\//)?.[0])
    .find((folder) => folder && path.startsWith(folder));

function descendants(node: ts.Node, found: ts.Node[] = []) {
  found.push(node);
  node.forEachChild((child) => void descendants(child, found));
  return found;
}

/** Each import's target is a path, or a package's name. */
function importsOf(path: string, file: ts.SourceFile) {
  return descendants(file).flatMap((node) => {
    let specifier: ts.Node | undefined;
    let typeOnly = false;
    if (ts.isImportDeclaration(node)) {
      [specifier, typeOnly] = [node.moduleSpecifier, !!node.importClause?.isTypeOnly];
    } else if (ts.isExportDeclaration(node)) {
      [specifier, typeOnly] = [node.moduleSpecifier, node.isTypeOnly];
    } else if (ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)) {
      [specifier, typeOnly] = [node.argument.literal, true];
    } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      specifier = node.arguments[0];
    }
    if (!specifier || !ts.isStringLiteralLike(specifier)) return [];
    const local = specifier.text.startsWith(".");
    const target = local ? posix.join(path, "..", specifier.text).replace(/\.js$/, ".ts") : specifier.text;
    return [{ target, local, typeOnly }];
  });
}

/** Each import in the file that breaks a rule, with the rule. */
export function forbiddenImports(path: string, file: ts.SourceFile) {
  const from = layerOf(path);
  const allowed = MAY_IMPORT.get(from);
  if (!allowed) return [`${path}: "${from}" has no place among the layers`];

  function brokenRule({ target, local, typeOnly }: ReturnType<typeof importsOf>[number]) {
    if (!local) return layerOf(target) === "holdfast" && "the source imports itself by relative paths";
    const to = layerOf(target);
    if (dropInOf(target) && dropInOf(target) !== dropInOf(path)) return "no drop-in imports another";
    if (to === from || (path === "schema/adopt.ts" && to === "drivers")) return false;
    if (!allowed!.includes(to)) return "imports point down only";
    return (
      from === "drivers" &&
      !typeOnly &&
      target !== "core/errors.ts" &&
      "drivers use only core's types and errors"
    );
  }

  return importsOf(path, file).flatMap((item) => {
    const rule = brokenRule(item);
    return rule ? [`${path} imports ${item.target}: ${rule}`] : [];
  });
}

/** Each package that a dependency-free entry reaches, through any chain of files. */
export function forbiddenPackages(files: Map<string, ts.SourceFile>) {
  return Object.entries(ALLOWED_PACKAGES).flatMap(([entry, allowed]: [string, string[]]) => {
    const reached = new Set([entry]);
    const problems: string[] = [];
    for (const path of reached) {
      const file = files.get(path) ?? files.get(`${path}x`);
      for (const { target, local, typeOnly } of file ? importsOf(path, file) : []) {
        if (typeOnly) continue;
        if (local) reached.add(target);
        else if (!allowed.includes(target)) problems.push(`${entry} depends on ${target}, through ${path}`);
      }
    }
    return problems;
  });
}

/** Each use of the platform's storage. Text in strings, and our own things of the same name, do not count. */
export function storageUses(file: ts.SourceFile, checker: ts.TypeChecker) {
  function symbolOf(node: ts.Identifier | ts.StringLiteralLike) {
    const { parent } = node;
    if (ts.isShorthandPropertyAssignment(parent)) return checker.getShorthandAssignmentValueSymbol(parent);
    if (ts.isBindingElement(parent)) return checker.getTypeAtLocation(parent.parent).getProperty(node.text);
    return checker.getSymbolAtLocation(node);
  }
  const isPlatforms = (node: ts.Identifier | ts.StringLiteralLike) =>
    symbolOf(node)?.declarations?.some((declaration) => declaration.getSourceFile().isDeclarationFile);
  const isListenedTo = ({ parent }: ts.Node) =>
    ts.isCallExpression(parent) && parent.expression.getText().endsWith("addEventListener");

  return descendants(file)
    .filter((node) => ts.isIdentifier(node) || ts.isStringLiteralLike(node))
    .filter((node) =>
      node.text === "storage" ? isListenedTo(node) : STORAGE_APIS.includes(node.text) && isPlatforms(node),
    )
    .map((node) => node.text);
}
