import { useStored } from "holdfast/vue";
import { accent } from "../keys.js";

export const usePrefs = defineStore("prefs", () => ({ accent: useStored(accent) }));
