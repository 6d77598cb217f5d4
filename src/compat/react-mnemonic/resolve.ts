/** The value of an option that may be a factory. */
export const resolve = <T, Args extends unknown[]>(option: T | ((...args: Args) => T), ...args: Args): T =>
  typeof option === "function" ? (option as (...args: Args) => T)(...args) : option;
