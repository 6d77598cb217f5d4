export default defineNuxtConfig({
  compatibilityDate: "2026-01-01",
  modules: ["@pinia/nuxt"],
  telemetry: false,
  devtools: { enabled: false },
  sourcemap: false,
  // A production build otherwise says nothing of a class that differs from the server's.
  debug: { hydration: true },
  app: { head: { title: "Holdfast with Nuxt", link: [{ rel: "icon", href: "data:," }] } },
  // This example links to the package two folders up, which has a Vue of its own. An app that installs holdfast
  // needs no configuration.
  vite: { resolve: { dedupe: ["vue"] }, ssr: { noExternal: ["holdfast"] } },
});
