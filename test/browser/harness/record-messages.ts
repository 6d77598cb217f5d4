/** Runs in the page. WebKit's WebDriver reports neither the console nor uncaught errors, so the page keeps them. */
export function recordMessages() {
  const page = globalThis as any;
  if (!page.navigator.vendor?.startsWith("Apple") || page.__messages) return;
  page.__messages = [];
  const record = (type, parts) => page.__messages.push({ type, text: parts.map(String).join(" ") });
  for (const type of ["log", "info", "warn", "error", "debug"]) {
    const print = console[type];
    console[type] = (...parts) => {
      record(type, parts);
      print(...parts);
    };
  }
  page.addEventListener("error", (event) => record("pageerror", [event.error ?? event.message]));
  page.addEventListener("unhandledrejection", (event) => record("pageerror", [event.reason]));
}
