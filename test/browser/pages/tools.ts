/** A task later. Timers are throttled in hidden tabs; messages are not. */
export const nextTask = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });

/** Fills localStorage to the brim with keys "filler0", "filler1" and so on, the largest first. */
export function fillStorage() {
  let index = 0;
  for (let size = 2 ** 20; size >= 1; size /= 2) {
    try {
      for (;;) localStorage.setItem(`filler${index++}`, "x".repeat(size));
    } catch {}
  }
}

/** Keeps the task busy, as a slow render does. */
export function block(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end; );
}
