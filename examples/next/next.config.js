import { fileURLToPath } from "node:url";

// This example links to the package two folders up. An app that installs holdfast needs no configuration.
export default { turbopack: { root: fileURLToPath(new URL("../..", import.meta.url)) } };
