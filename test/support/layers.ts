import { posix } from "node:path";
import ts from "typescript";
import { entries } from "../../scripts/entries.js";

// Paths here are relative to src/.

/** From the bottom up. A file may import from its own row and from those before it. */
const LAYERS = [
  ["core"],
  ["drivers"],
  ["index.ts", "key.ts", "features"],
  ["bindings", "tools"],
  ["compat", "adapters"],
];

/** The same within core/, whose loose files are the contracts that all of it shares. */
const CORE_LAYERS = ["values", "format", "key", "commit", "store"];

/** The root entry, /key and /react have no dependencies. */
const ALLOWED_PACKAGES = { "index.ts": [], "key.ts": [], "bindings/react/index.ts": ["react"] };

const STORAGE_APIS = ["localStorage", "sessionStorage", "indexedDB", "cookie", "cookieStore", "onstorage"];

const layerOf = (path: string) => path.split("/")[0];
const rankOf = (path: string) => LAYERS.findIndex((row) => row.includes(layerOf(path)));
const coreRankOf = (path: string) => CORE_LAYERS.indexOf(path.split("/")[1]);
const partOf = (path: string) => path.split("/").slice(0, 2).join("/");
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
  if (rankOf(path) < 0) return [`${path}: "${from}" has no place among the layers`];

  function brokenRule({ target, local, typeOnly }: ReturnType<typeof importsOf>[number]) {
    if (!local) return layerOf(target) === "holdfast" && "the source imports itself by relative paths";
    const to = layerOf(target);
    if (dropInOf(target) && dropInOf(target) !== dropInOf(path)) return "no drop-in imports another";
    if (rankOf(target) > rankOf(path)) return "imports point down only";
    if (from === "core" && coreRankOf(target) > coreRankOf(path)) return "imports point down only";
    const entersKey = partOf(target) === "core/key" && partOf(path) !== "core/key";
    if (entersKey && target !== "core/key/inside.ts") return "a key is reached through inside.ts";
    if (from === "bindings" && to === from && partOf(target) !== partOf(path))
      return "no binding imports another";
    return (
      from === "drivers" &&
      to === "core" &&
      !typeOnly &&
      !["core/driver.ts", "core/errors.ts", "core/random.ts"].includes(target) &&
      "drivers use only core's types and errors"
    );
  }

  return importsOf(path, file).flatMap((item) => {
    const rule = brokenRule(item);
    return rule ? [`${path} imports ${item.target}: ${rule}`] : [];
  });
}

/** Each chain of imports that leads back to its start, type imports included. */
export function importCycles(files: Map<string, ts.SourceFile>) {
  const cycles: string[] = [];
  const done = new Set<string>();
  const visit = (path: string, trail: string[]) => {
    if (trail.includes(path))
      return void cycles.push([...trail.slice(trail.indexOf(path)), path].join(" → "));
    const file = files.get(path);
    if (!file || done.has(path)) return;
    for (const { target, local } of importsOf(path, file)) if (local) visit(target, [...trail, path]);
    done.add(path);
  };
  for (const path of files.keys()) visit(path, []);
  return cycles;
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

function symbolOf(node: ts.Identifier | ts.StringLiteralLike, checker: ts.TypeChecker) {
  const { parent } = node;
  if (ts.isShorthandPropertyAssignment(parent)) return checker.getShorthandAssignmentValueSymbol(parent);
  if (ts.isBindingElement(parent)) return checker.getTypeAtLocation(parent.parent).getProperty(node.text);
  return checker.getSymbolAtLocation(node);
}

/** Each use of the platform's storage. Text in strings, and our own things of the same name, do not count. */
export function storageUses(file: ts.SourceFile, checker: ts.TypeChecker) {
  const isPlatforms = (node: ts.Identifier | ts.StringLiteralLike) =>
    symbolOf(node, checker)?.declarations?.some(
      (declaration) => declaration.getSourceFile().isDeclarationFile,
    );
  const isListenedTo = ({ parent }: ts.Node) =>
    ts.isCallExpression(parent) && parent.expression.getText().endsWith("addEventListener");

  return descendants(file)
    .filter((node) => ts.isIdentifier(node) || ts.isStringLiteralLike(node))
    .filter((node) =>
      node.text === "storage" ? isListenedTo(node) : STORAGE_APIS.includes(node.text) && isPlatforms(node),
    )
    .map((node) => node.text);
}

/** Each field of a cell that the file assigns to. */
export function cellFieldWrites(file: ts.SourceFile, checker: ts.TypeChecker) {
  const isOfCell = (symbol?: ts.Symbol) =>
    symbol?.declarations?.some(({ parent }) => ts.isClassDeclaration(parent) && parent.name?.text === "Cell");
  const isAssignment = ({ operatorToken: { kind } }: ts.BinaryExpression) =>
    kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
  return descendants(file)
    .filter(ts.isBinaryExpression)
    .filter(isAssignment)
    .map(({ left }) => left)
    .filter(ts.isPropertyAccessExpression)
    .filter(({ name }) => isOfCell(checker.getSymbolAtLocation(name)))
    .map(({ name }) => name.text);
}
