import { readCookies } from "holdfast/server";
import { provideServerValues } from "holdfast/vue";
import { theme } from "../keys.js";

export default defineNuxtPlugin(({ vueApp }) => {
  // The server reads the cookies, and useState carries the result to the browser.
  const values = useState("holdfast", () => readCookies([theme], useRequestHeader("cookie")));
  provideServerValues(values.value, vueApp);
});
