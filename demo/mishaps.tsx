import { createStore } from "holdfast";
import { useState, useSyncExternalStore } from "react";
import { Card } from "./card.js";
import { app, cart, firstCart } from "./state.js";

export function Mishaps() {
  return (
    <Card id="mishaps" title="Try to break it">
      <ul className="rows">
        <FullStorage />
        <OldRelease />
      </ul>
    </Card>
  );
}

const FILLER = "holdfast-demo-filler";

function fillStorage() {
  let length = 0;
  for (let step = 2 ** 23; step >= 1; step /= 2) {
    try {
      localStorage.setItem(FILLER, "x".repeat(length + step));
      length += step;
    } catch {
      // Too much: try half as much more.
    }
  }
  // Other apps may be served from this origin, so the filler does not outlive the page.
  addEventListener("pagehide", freeStorage);
}

function freeStorage() {
  localStorage.removeItem(FILLER);
  // A save that still fails shows in its key's status.
  app.flush().catch(() => {});
}

function FullStorage() {
  const [full, setFull] = useState(false);
  const toggle = () => {
    setFull(!full);
    (full ? freeStorage : fillStorage)();
  };
  return (
    <li>
      <p>
        <strong>Run out of room</strong>
        <small>
          {full
            ? "Now add to the note. Your text stays, and is saved once there is room."
            : "Fills localStorage to the last byte, until you free it or leave."}
        </small>
      </p>
      <button type="button" id="fill" onClick={toggle}>
        {full ? "Free storage" : "Fill storage"}
      </button>
    </li>
  );
}

function saveAsFirstRelease() {
  const oldCart = createStore(app.namespace).key("cart", { default: [], schema: firstCart });
  // The old release would refuse to overwrite a newer cart.
  oldCart.remove();
  oldCart.set(["mug", "anchor", "mug"]);
}

function storedCart() {
  try {
    return localStorage.getItem(cart.storageKey) ?? "Nothing yet";
  } catch {
    return "Storage is blocked";
  }
}

function OldRelease() {
  const stored = useSyncExternalStore(app.listen, storedCart);
  return (
    <li>
      <p>
        <strong>Bring data from an old release</strong>
        <small>
          Version 1 kept the cart as a list. It is migrated as it is read; reload to see it rewritten.
        </small>
      </p>
      <button type="button" id="old-cart" onClick={saveAsFirstRelease}>
        Load old cart
      </button>
      <code title="The cart's entry in localStorage">{stored}</code>
    </li>
  );
}
