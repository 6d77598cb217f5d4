import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import GithubSlugger from "github-slugger";
import MarkdownIt from "markdown-it";
import ts from "typescript";
import { root } from "../../scripts/entries.js";
import { compile } from "./compile.js";

export interface Example {
  /** Such as "docs/api.md:12", the line of the opening fence. */
  place: string;
  /** Led by empty lines, so that its line numbers are the page's. */
  code: string;
  /** The file that it is compiled and run as. */
  file: string;
}

const markdown = new MarkdownIt({ html: true });
const readPage = (page: string) => readFileSync(join(root, page), "utf8");

/** The ts and tsx blocks of a page, but for those fenced as fragments. `folder` will hold their files. */
export function examplesOf(page: string, folder: string, text = readPage(page)): Example[] {
  return markdown.parse(text, {}).flatMap((token) => {
    const [language, ...flags] = token.info.trim().split(/\s+/);
    if (token.type !== "fence" || !/^(tsx?|typescript)$/.test(language) || flags.includes("fragment"))
      return [];
    const line = token.map![0] + 1;
    const file = join(folder, `${page.replaceAll("/", "-")}.${line}.${language === "tsx" ? "tsx" : "ts"}`);
    return [{ place: `${page}:${line}`, code: "\n".repeat(line) + token.content, file }];
  });
}

/** Compiles all the examples at once, as a user's bundler would resolve them. Gives the errors of each. */
export function typeChecker(examples: Example[]) {
  const program = compile([], new Map(examples.map(({ file, code }) => [file, code])), {
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Force,
  });
  return ({ file, place }: Example) => {
    const source = program.getSourceFile(file)!;
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      (error) => {
        const line = source.getLineAndCharacterOfPosition(error.start ?? 0).line + 1;
        return `${place.replace(/\d+$/, String(line))}: ${ts.flattenDiagnosticMessageText(error.messageText, "\n")}`;
      },
    );
  };
}

function anchorsOf(text: string) {
  const slugger = new GithubSlugger();
  const tokens = markdown.parse(text, {});
  const headings = tokens.filter((_, index) => tokens[index - 1]?.type === "heading_open");
  const words = (heading) => heading.children.filter(({ type }) => /^(text|code_inline)$/.test(type));
  return headings.map((heading) =>
    slugger.slug(
      words(heading)
        .map(({ content }) => content)
        .join(""),
    ),
  );
}

/** The relative links and images of a page that lead to no file of the project, or to no heading. */
export function brokenLinks(page: string, text = readPage(page)) {
  const links = [...markdown.render(text).matchAll(/<\w+ [^>]*?\b(?:href|src)="([^"]*)"/g)].map(
    ([, link]) => link,
  );
  return links.filter((link) => {
    if (URL.canParse(link)) return false;
    const [path, anchor] = link.split("#").map(decodeURIComponent);
    const target = path ? relative(root, join(root, dirname(page), path)) : page;
    if (path && (target.startsWith("..") || !existsSync(join(root, target)))) return true;
    return !!anchor && target.endsWith(".md") && !anchorsOf(path ? readPage(target) : text).includes(anchor);
  });
}
