import { useStored } from "holdfast/react";
import { useEffect, useReducer } from "react";
import { COUPON_LIFE, coupon } from "./state.js";

const PERCENT = 10;

export function Coupon() {
  const [claimed, setClaimed] = useStored(coupon);
  return (
    <li id="coupon">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M12 21a8 8 0 1 0 0-16 8 8 0 0 0 0 16ZM12 9v4l2.5 2M10 2h4" />
      </svg>
      <p>
        <strong>{PERCENT}% off</strong>
        <small>Expires by itself after {COUPON_LIFE / 1000} seconds</small>
      </p>
      {claimed ? (
        <Countdown until={claimed.claimedAt + COUPON_LIFE} />
      ) : (
        <button type="button" onClick={() => setClaimed({ percent: PERCENT, claimedAt: Date.now() })}>
          Claim
        </button>
      )}
    </li>
  );
}

/** Only draws the seconds. It is the key's `ttl` that takes the coupon away. */
function Countdown({ until }: { until: number }) {
  const [, redraw] = useReducer((ticks: number) => ticks + 1, 0);
  useEffect(() => {
    const timer = setInterval(redraw, 250);
    return () => clearInterval(timer);
  }, []);
  return <span role="timer">{Math.max(0, Math.ceil((until - Date.now()) / 1000))} s left</span>;
}
