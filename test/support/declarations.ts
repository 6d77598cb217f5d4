// Finds what a program that was written against one set of declarations would miss in another.
import { dirname, join } from "node:path";
import ts from "typescript";
import { entries, root } from "../../scripts/entries.js";
import { compile, project } from "./compile.js";

export interface Declarations {
  /** The texts of .d.ts files, by relative path. */
  files: Map<string, string>;
  /** The path of each entry point without its extension, by specifier. */
  entries: Map<string, string>;
}

/** Hidden members that users only pass along. Others, such as "~standard", carry users' own types. */
const OPAQUE = ["~adopt", "~migrations"];
/** Hidden members that users neither write nor read, which may go. */
const UNSEEN = ["~exposed"];
/** Types that users only pass along, whose members are not public. */
const OPAQUE_TYPES = ["HandlerStorage"];
/** Only we make these, so they may gain members, as classes may. Users implement Stored and Driver. */
const OURS = ["Store", "Key", "Collection"];
/** Users write these, so today's may accept more. They read all other types, so those may not widen. */
const WRITTEN =
  /(Options|Props|Definition|Source|Config)$|^(Driver|Codec|Database|Serializer|StorageLike|Stored|Stores|Fault|JsonSchema)$/;

export function todaysDeclarations(): Declarations {
  const files = new Map<string, string>();
  const options = {
    noEmit: false,
    declaration: true,
    emitDeclarationOnly: true,
    noCheck: true,
    rootDir: root,
  };
  const sources = entries.map(({ source }) => join(root, source));
  compile(sources, new Map(), options).emit(undefined, (path, text) =>
    files.set(path.slice(root.length), text),
  );
  return { files, entries: new Map(entries.map((entry) => [entry.specifier, entry.source.slice(0, -3)])) };
}

const { Abstract, Private, Protected, Static } = ts.ModifierFlags;
const has = (node, flag) => ts.getCombinedModifierFlags(node) & flag;
const nameOf = (node) => node.name?.text ?? node.name?.getText() ?? "";

/**
 * Rewrites declarations so that two copies compare by what users can tell. `known` holds the members of
 * our own types: the earlier set fills it, and the later set is cut down to it.
 */
function comparable(text: string, known: Map<string, Set<string>>, isEarlier: boolean) {
  function rewriteMembers(node) {
    const isClass = ts.isClassDeclaration(node);
    const owner = nameOf(node);
    if (OPAQUE_TYPES.includes(owner))
      return `${rewrite(node, node.getStart(), node.members.pos)} opaque: "${owner}" }`;
    let members = node.members.filter((member) => !UNSEEN.includes(nameOf(member)));
    if (isClass || OURS.includes(owner)) {
      if (isEarlier) known.set(owner, new Set([...(known.get(owner) ?? []), ...members.map(nameOf)]));
      const isKept = (member) =>
        !member.name || has(member, Abstract) || (known.get(owner)?.has(nameOf(member)) ?? true);
      members = members.filter(isKept);
    }
    const lines = [];
    const overloads = new Map<string, string[]>();
    for (const member of members) {
      // Private and protected members make a class nominal. Subclasses rely on the protected ones.
      if (member.name && has(member, Private)) continue;
      if (!member.name || ts.isAccessor(member)) {
        lines.push(rewrite(member));
        continue;
      }
      const name = has(member, Protected) ? `"protected ${nameOf(member)}"` : member.name.getText();
      const head = `${has(member, Static) ? "static " : ""}${name}${member.questionToken ? "?" : ""}`;
      const tail = rewrite(member, (member.questionToken ?? member.name).end);
      if (OPAQUE.includes(nameOf(member))) lines.push(`${head}: "opaque";`);
      // A method's parameters are compared both ways, which would let a narrower one pass.
      else if (ts.isFunctionLike(member)) overloads.set(head, [...(overloads.get(head) ?? []), tail]);
      else lines.push(head + tail);
    }
    for (const [head, signatures] of overloads) lines.push(`${head}: { ${signatures.join("\n")} }`);
    return `${rewrite(node, node.getStart(), node.members.pos)}\n${lines.join("\n")}\n}`;
  }

  function replacement(node) {
    if (ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node) || ts.isTypeLiteralNode(node))
      return rewriteMembers(node);
    // A unique symbol is nominal too, so its name stands for it.
    if (ts.isVariableDeclaration(node) && node.type?.getText() === "unique symbol")
      return `${nameOf(node)}: "symbol ${nameOf(node)}"`;
    // TypeScript cannot match two copies of a generic type through these, or through a mapped type's `as`.
    // A sample program checks their results.
    if (ts.isTypeReferenceNode(node) && ["NoInfer", "Described"].includes(node.typeName.getText()))
      return `(${replacement(node.typeArguments![0])})`;
    if (node.parent.nameType === node) return nameOf(node.parent.typeParameter);
    return rewrite(node);
  }

  /** A node's text, or a stretch of it, with its children replaced. */
  function rewrite(node, from = node.getStart(), to = node.end) {
    let result = "";
    node.forEachChild((child) => {
      if (child.getStart() < from || child.end > to) return;
      result += text.slice(from, child.getStart()) + replacement(child);
      from = child.end;
    });
    return result + text.slice(from, to);
  }

  return rewrite(ts.createSourceFile("any.d.ts", text, ts.ScriptTarget.Latest, true));
}

// These files exist in memory only. Inside the project, they find its packages.
const folder = join(root, ".cache/declarations");
const parsed = new Map<string, ts.SourceFile | undefined>();

function programOf(texts: Map<string, string>, main: string) {
  texts.set(join(folder, "main.ts"), main);
  const options = { ...project.options, paths: {}, types: [] };
  const host = ts.createCompilerHost(options);
  host.fileExists = (path) => texts.has(path) || ts.sys.fileExists(path);
  host.directoryExists = (path) => path.startsWith(dirname(folder)) || ts.sys.directoryExists(path);
  const { getSourceFile } = host;
  host.getSourceFile = (path, version) => {
    if (texts.has(path)) return ts.createSourceFile(path, texts.get(path)!, version);
    if (!parsed.has(path)) parsed.set(path, getSourceFile(path, version));
    return parsed.get(path);
  };
  return ts.createProgram([join(folder, "main.ts")], options, host);
}

/** What assignability overlooks: an optional member or a last parameter that is gone, and a type turned `any`. */
function* losses(checker: ts.TypeChecker, before, after, path: string, seen: Map<ts.Type, Set<ts.Type>>) {
  if (before === after || path.split(".").length > 8 || seen.get(before)?.has(after)) return;
  if (after.flags & ts.TypeFlags.Any)
    return before.flags & ts.TypeFlags.Any || (yield `${path} has become any`);
  seen.set(before, (seen.get(before) ?? new Set()).add(after));
  const inner = (a, b, step) => losses(checker, a, b, `${path}.${step}`, seen);
  const shapes = (type) =>
    (type.isUnion() ? type.types : [type]).filter(
      ({ flags }) => flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection),
    );
  const [olds, news] = [shapes(before), shapes(after)];
  if (olds.length !== 1 || news.length !== 1) return;
  const [old, now] = [olds[0], news[0]];

  const isOurs = (node) => node?.getSourceFile().fileName.startsWith(folder);
  // Into arrays, promises and the like by their arguments alone.
  if (old.target && old.target === now.target && old.objectFlags & ts.ObjectFlags.Reference) {
    const others = checker.getTypeArguments(now);
    for (const [index, type] of checker.getTypeArguments(old).entries())
      yield* inner(type, others[index], `<${index}>`);
    return;
  }
  for (const member of old.getProperties().filter(({ declarations }) => isOurs(declarations?.[0]))) {
    const other = now.getProperties().find(({ name }) => name === member.name);
    if (!other) yield `${path}.${member.name} is gone`;
    else yield* inner(checker.getTypeOfSymbol(member), checker.getTypeOfSymbol(other), member.name);
  }
  for (const kind of [ts.SignatureKind.Call, ts.SignatureKind.Construct]) {
    const [calls, others] = [old, now].map((type) => checker.getSignaturesOfType(type, kind));
    for (const [index, call] of calls.entries()) {
      // Once an overload is added, there is no telling which is which.
      const other = calls.length === others.length && others[index];
      if (!other) continue;
      yield* inner(call.getReturnType(), other.getReturnType(), "result");
      for (const [position, parameter] of call.parameters.entries()) {
        const name = parameter.name.replace(/^__\d+$/, "options");
        if (!other.parameters[position]) yield `${path}.${name} is gone`;
        else
          yield* inner(
            call.getTypeParameterAtPosition(position),
            other.getTypeParameterAtPosition(position),
            name,
          );
      }
    }
  }
}

/** Gives how many exports of `earlier` it compared, and each way in which `later` breaks one. */
export function compareDeclarations(earlier: Declarations, later: Declarations) {
  const texts = new Map<string, string>();
  const known = new Map();
  for (const [side, { files }] of Object.entries({ earlier, later })) {
    for (const [path, text] of files)
      texts.set(join(folder, side, path), comparable(text, known, side === "earlier"));
  }
  const specifiers = [...earlier.entries.keys()];
  const imports = specifiers
    .map(
      (specifier, index) =>
        `import type * as old${index} from "./earlier/${earlier.entries.get(specifier)}.js"; ` +
        `import type * as now${index} from "./later/${later.entries.get(specifier)}.js";`,
    )
    .join(" ");

  // One line for each claim, so that an error's line tells which export it is about.
  const claims: { label: string; code: string }[] = [];
  const listing = programOf(texts, imports);
  const lister = listing.getTypeChecker();
  for (const [index, specifier] of specifiers.entries()) {
    const file = listing.getSourceFile(join(folder, "earlier", `${earlier.entries.get(specifier)}.d.ts`))!;
    for (const exported of lister.getExportsOfModule(lister.getSymbolAtLocation(file)!)) {
      const { name } = exported;
      const { flags, declarations } =
        exported.flags & ts.SymbolFlags.Alias ? lister.getAliasedSymbol(exported) : exported;
      const claim = (type, isWritten = false) => {
        const [old, now] = ["old", "now"].map((side) => type(`${side}${index}.${name}`));
        const code = `(old: ${old}, now: ${now}) => { ${isWritten ? "now = old" : "old = now"}; };`;
        claims.push({ label: `${specifier} ${name}`, code });
      };
      if (flags & ts.SymbolFlags.Value) claim((value) => `typeof ${value}`);
      // A constructor's parameters are compared both ways too.
      if (flags & ts.SymbolFlags.Class) claim((value) => `ConstructorParameters<typeof ${value}>`, true);
      if (flags & ts.SymbolFlags.Type) {
        const parameters = declarations![0].typeParameters ?? [];
        const required = parameters.filter((parameter) => !parameter.default);
        for (const given of new Set([required.length, parameters.length])) {
          const samples = parameters
            .slice(0, given)
            .map(({ constraint }) => (constraint ? "any" : "{ sample: 1 }"));
          claim((type) => (given ? `${type}<${samples}>` : type), WRITTEN.test(name));
        }
      }
    }
  }

  const program = programOf(texts, [imports, ...claims.map(({ code }) => code)].join("\n"));
  const main = program.getSourceFile(join(folder, "main.ts"))!;
  const checker = program.getTypeChecker();
  const problems = [...program.getSyntacticDiagnostics(), ...program.getSemanticDiagnostics(main)].map(
    (error) => {
      const claim = error.file === main && claims[main.getLineAndCharacterOfPosition(error.start!).line - 1];
      const message = ts
        .flattenDiagnosticMessageText(error.messageText, "\n")
        .replace(/import\(.*?\)\./g, "");
      return `${claim?.label ?? error.file!.fileName}: ${message}`;
    },
  );
  const seen = new Map();
  for (const [index, { expression }] of main.statements.filter(ts.isExpressionStatement).entries()) {
    const [old, now] = expression.parameters.map((parameter) => checker.getTypeAtLocation(parameter));
    problems.push(...losses(checker, old, now, claims[index].label, seen));
  }
  return { compared: new Set(claims.map(({ label }) => label)).size, problems };
}
