export { readCookies, type SetCookieOptions, setCookieHeader } from "./cookies.js";
export { type PrepaintOptions, prepaintScript } from "./prepaint.js";
