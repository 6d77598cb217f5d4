import { createJSONStorage, persist } from "holdfast/zustand";
import localforage from "localforage";
import { createStore } from "zustand/vanilla";

const cart = createStore(
  persist(() => ({ rows: [] }), { name: "cart", storage: createJSONStorage(() => localforage) }),
);

/** In a task of its own, as a click is. */
function addAndLeave(row) {
  const leave = () => {
    cart.setState(({ rows }) => ({ rows: [...rows, row] }));
    location.search = row;
  };
  const click = () => setTimeout(leave, 20);
  cart.persist.hasHydrated() ? click() : cart.persist.onFinishHydration(click);
}

Object.assign(window, { cart, addAndLeave });
