import { useEffect, useRef } from "./react.js";
import type { UseMnemonicKeyOptions } from "./types.js";

/** Calls `onMount` with the first value, even under StrictMode only once, and `onChange` with each later one. */
export function useCallbacks<T>(value: T, options: Pick<UseMnemonicKeyOptions<T>, "onMount" | "onChange">) {
  const reported = useRef<[T]>(undefined);
  useEffect(() => {
    const previous = reported.current;
    reported.current = [value];
    if (!previous) options.onMount?.(value);
    else if (!Object.is(previous[0], value)) options.onChange?.(value, previous[0]);
  });
}
