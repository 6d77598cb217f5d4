import { objectView, type Properties } from "../../features/objects/object-view.js";

/** An object view that inherits no name, so an unset `toString` is undefined. It still converts to text. */
export function bareView<T extends object>(properties: Properties, target: object = {}): T {
  const inherited = { __proto__: null, [Symbol.toPrimitive]: () => "[object Object]" };
  return objectView(properties, Object.setPrototypeOf(target, inherited));
}
