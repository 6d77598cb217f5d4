import { useStored } from "holdfast/react";
import { Card } from "./card.js";
import { Coupon } from "./coupon.js";
import { PRODUCTS } from "./products.js";
import { SaveStatus } from "./save-status.js";
import { cart, coupon } from "./state.js";

const dollars = (cents: number) => `$${(cents / 100).toFixed(2)}`;

export function Cart() {
  const [quantities, setQuantities] = useStored(cart);
  const [discount] = useStored(coupon);
  const subtotal = PRODUCTS.reduce((sum, { id, price }) => sum + price * (quantities[id] ?? 0), 0);

  // An updater, so that pieces added in two tabs at the same moment all count.
  const add = (id: string, pieces: number) =>
    setQuantities((current) => {
      const { [id]: quantity = 0, ...others } = current;
      return quantity + pieces > 0 ? { ...current, [id]: quantity + pieces } : others;
    });

  return (
    <Card id="cart" title="Cart" status={<SaveStatus of={cart} />}>
      <ul className="rows">
        {PRODUCTS.map(({ id, name, price, icon }) => (
          <li key={id} id={id}>
            <svg viewBox="0 0 24 24" aria-hidden="true">
              <path d={icon} />
            </svg>
            <p>
              <strong>{name}</strong>
              <small>{dollars(price)}</small>
            </p>
            <span className="stepper">
              <button type="button" aria-label={`Remove one ${name}`} onClick={() => add(id, -1)}>
                −
              </button>
              <output>{quantities[id] ?? 0}</output>
              <button type="button" aria-label={`Add one ${name}`} onClick={() => add(id, 1)}>
                +
              </button>
            </span>
          </li>
        ))}
        <Coupon />
      </ul>
      <p className="total">
        Total <output id="total">{dollars(subtotal * (1 - (discount?.percent ?? 0) / 100))}</output>
      </p>
    </Card>
  );
}
