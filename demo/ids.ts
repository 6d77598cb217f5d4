/** An id that needs no look at the others, which may still be loading or be on another device. */
export const newId = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(2)), (part) => part.toString(36)).join("");
