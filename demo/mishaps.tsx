import { createStore, type Key } from "holdfast";
import { useStatus } from "holdfast/react";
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

// A tab of the first release. Its errors are no news: it cannot read today's cart, and a failed save shows below.
const firstRelease = createStore(app.namespace, { onError() {} });

const FILLER = "holdfast-demo-filler";
const FILLER_LENGTHS = [0, ...Array.from({ length: 23 }, (_, index) => 2 ** (22 - index))];

function fillStorage() {
  for (const length of FILLER_LENGTHS) {
    // Large pieces get names of their own. The last few bytes leave no room for a name, so they are appended.
    const key = length >= 1024 ? FILLER + length : FILLER;
    try {
      localStorage.setItem(key, (localStorage.getItem(key) ?? "") + "x".repeat(length));
    } catch {
      // Too much: try half as much.
    }
  }
  // Other apps may be served from this origin, so the filler does not outlive the page.
  addEventListener("pagehide", freeStorage);
}

function freeStorage() {
  for (const key of Object.keys(localStorage)) if (key.startsWith(FILLER)) localStorage.removeItem(key);
  // A save that still fails shows in its key's status.
  for (const store of [app, firstRelease]) store.flush().catch(() => {});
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
            ? "Now add to the note. It is saved once there is room."
            : "Fills localStorage until you free it or leave the page."}
        </small>
      </p>
      <button type="button" id="fill" onClick={toggle}>
        {full ? "Free storage" : "Fill storage"}
      </button>
    </li>
  );
}

function saveAsFirstRelease() {
  const oldCart = firstRelease.key("cart", { default: [], schema: firstCart });
  // The old release would refuse to overwrite a newer cart.
  oldCart.remove();
  oldCart.set(["mug", "anchor", "mug"]);
  return oldCart;
}

function Waiting({ oldCart }: { oldCart: Key<string[]> }) {
  const { state, error } = useStatus(oldCart);
  const why = error?.code === "QUOTA" ? "storage is full. It loads once there is room" : "storage is blocked";
  return state === "unsaved" && <small role="alert">The old cart is not saved yet: {why}.</small>;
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
  const [oldCart, setOldCart] = useState<Key<string[]>>();
  return (
    <li>
      <p>
        <strong>Bring data from an old release</strong>
        <small>
          Version 1 kept the cart as a list. It is migrated as it is read; reload to see it rewritten.
        </small>
        {oldCart && <Waiting oldCart={oldCart} />}
      </p>
      <button type="button" id="old-cart" onClick={() => setOldCart(saveAsFirstRelease())}>
        Load old cart
      </button>
      <code title="The cart's entry in localStorage">{stored}</code>
    </li>
  );
}
