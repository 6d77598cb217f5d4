/** The name of an object's class. Classes are compared by name, since another frame has other constructors. */
export function classNameOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value);
  const name = prototype?.constructor?.name;
  // Fake timers put a subclass in the place of Date, and its instances may outlive them.
  return prototype === Date.prototype || name === "ClockDate" ? "Date" : name;
}
