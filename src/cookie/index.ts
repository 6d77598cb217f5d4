export { cookieDriver } from "../drivers/cookie.js";
export type { CookieOptions } from "../drivers/cookie-attributes.js";
