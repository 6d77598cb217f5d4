// Plugins run in the order of their names, so this one has the values that holdfast.js provides.
import { useStored } from "holdfast/vue";
import { density, theme } from "../keys.js";

export default defineNuxtPlugin(() => {
  const parts = [useStored(theme), useStored(density)];
  return { provide: { look: computed(() => parts.map((part) => part.value).join(" ")) } };
});
