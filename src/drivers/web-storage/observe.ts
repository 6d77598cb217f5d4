type Method = "getItem" | "setItem";

/** Runs other code's `call`, and meanwhile tells `onCall` of each call of that method of the area, before it is made. */
export function observing<T>(
  getArea: () => Storage,
  method: Method,
  onCall: (key: string, text: string) => void,
  call: () => T,
): T {
  let restore: (() => void) | undefined;
  try {
    const area = getArea();
    const methods: Record<Method, (...given: string[]) => unknown> = Object.getPrototypeOf(area);
    const original = methods[method];
    // A wrapper hides its storage, and may change the names. Writing a probe would have effects, and this has none.
    if (original) {
      methods[method] = function (this: unknown, ...given) {
        if (this === area) onCall(`${given[0]}`, `${given[1]}`);
        return original.apply(this, given);
      };
      restore = () => (methods[method] = original);
    }
  } catch {
    // There is no such area, or its methods are frozen.
  }
  try {
    return call();
  } finally {
    restore?.();
  }
}
