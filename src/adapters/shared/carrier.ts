// The codec for a storage that takes values. Its text only tells values apart, and the value itself waits here.
import type { Codec } from "../../core/format/codec.js";
import { outlineOf } from "../../core/values/children.js";
import { deepCopy } from "../../core/values/copy.js";
import { equal, inAnyOrder } from "../../core/values/equal.js";

interface Carried {
  outline: string;
  text: string;
  value: unknown;
}

export interface Carrier {
  codec: Codec;
  /** The key may read the text of this value again at any time. */
  keep(value: unknown): void;
}

export function createCarrier(): Carrier {
  let latest: Carried | undefined;
  let stored: Carried | undefined;
  let count = 0;

  function carry(value: unknown): Carried {
    const outline = outlineOf(value);
    // Two blobs have one outline. One instance that is changed in place has two.
    const same = [stored, latest].find(
      (each) => each?.outline === outline && equal(each.value, value, inAnyOrder),
    );
    return same ?? { outline, text: `[${count++},${outline}]`, value: deepCopy(value) };
  }

  return {
    codec: {
      id: "outline",
      encode(value) {
        latest = carry(value);
        return latest.text;
      },
      decode(text) {
        const known = [latest, stored].find((each) => each?.text === text);
        return known ? deepCopy(known.value) : JSON.parse(text)[1];
      },
    },
    keep(value) {
      stored = carry(value);
    },
  };
}
