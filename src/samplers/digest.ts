import { show } from "../checks.ts";
import { mix32 } from "../random/rng.ts";

/** A short fingerprint of a list, by which a saved state notices that it changed. Not cryptographic. */
export function digestOf(items: ArrayLike<unknown>): string {
  const number = new Float64Array(1);
  const words = new Int32Array(number.buffer);
  let low = items.length | 0;
  let high = 0x243f6a88;
  const absorb = (value: number) => {
    number[0] = value;
    low = mix32((low ^ words[0]) + high);
    high = mix32((high ^ words[1]) + low);
  };
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (typeof item === "number") {
      absorb(item);
      continue;
    }
    const text = typeof item === "string" ? item : show(item);
    absorb(-text.length - 0.5);
    for (let unit = 0; unit < text.length; unit++) absorb(text.charCodeAt(unit));
  }
  return [high, low].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
