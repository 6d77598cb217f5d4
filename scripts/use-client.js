// Vite without a React plugin warns of each "use client" that it meets, and only server components need one. So
// the ES modules have none, and the "react-server" condition leads to a twin of the entry point, which takes
// whatever imports React through a boundary file. Both only pass names on, so each module still exists once.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { entries } from "./entries.js";

const DIRECTIVE = '"use client";';
const IMPORT = /^import \{ (.*) \} from "(.*)";$/gm;

/** Directly, or through a react.ts that passes it on. */
const importsReact = (source) => /from "(react|\.\/react\.js)"/.test(readFileSync(source, "utf8"));

const needsClient = (chunk) => chunk.moduleIds.some((id) => /\.ts$/.test(id) && importsReact(id));

/** For the ES modules: adds `x.server.js` and `x.client.js` beside each entry point `x.js` that has hooks. */
export const clientBoundaries = {
  name: "client-boundaries",
  generateBundle(_, bundle) {
    for (const { name, hasHooks } of entries) {
      const entry = bundle[`${name}.js`];
      entry.code = entry.code.replace(`${DIRECTIVE}\n`, "");
      const boundary = [];
      const twin = entry.code.replace(IMPORT, (line, names, path) => {
        const chunk = bundle[posix.join(posix.dirname(name), path)];
        if (!chunk || !needsClient(chunk)) return line;
        boundary.push(`export { ${names.replace(/ as [\w$]+/g, "")} } from "${path}";\n`);
        return `import { ${names} } from "./${posix.basename(name)}.client.js";`;
      });
      if (boundary.length > 0 !== hasHooks)
        this.error(`scripts/entries.js has the wrong hasHooks for ${name}`);
      if (!hasHooks) continue;
      const emit = (fileName, source) => this.emitFile({ type: "asset", fileName, source });
      emit(`${name}.server.js`, twin);
      emit(`${name}.client.js`, `${DIRECTIVE}\n${boundary.join("")}`);
    }
  },
};

/** For CommonJS, which Vite does not pick: marks the files that import React, and only those. */
export const clientBanners = {
  name: "client-banners",
  banner: (chunk) => (chunk.fileName.endsWith(".cjs") && needsClient(chunk) ? DIRECTIVE : ""),
};
