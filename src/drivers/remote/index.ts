export { type HttpOptions, httpDriver } from "./http.js";
