export type { CookieOptions } from "./attributes.js";
export { cookieDriver } from "./cookie.js";
