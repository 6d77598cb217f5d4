import { sveltekit } from "@sveltejs/kit/vite";

export default {
  plugins: [sveltekit()],
  // This example links to the package two folders up, which has a Svelte of its own. An app that installs holdfast
  // needs no configuration.
  resolve: { dedupe: ["svelte"] },
  ssr: { noExternal: ["holdfast"] },
};
