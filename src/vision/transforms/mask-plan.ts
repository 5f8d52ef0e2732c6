import type { Slot } from "../../tensor/slot.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { FILLED, gather, type Picks } from "./picks.ts";

/** Masks that are not computed yet. Crops, flips, padding and resizes only pick pixels, so they add up to one. */
export class MaskPlan {
  private source: Tensor<"uint8">;
  private picks: readonly [rows: Picks, columns: Picks] | undefined = undefined;
  private fill = 0;

  constructor(source: Tensor<"uint8">) {
    this.source = source;
  }

  /** `fill` is the value of the pixels that are picked as FILLED. */
  pick(rows: Picks, columns: Picks, fill: number): void {
    if (fill !== this.fill && hasFill(rows, columns)) {
      if (this.picks && hasFill(...this.picks)) this.compute();
      this.fill = fill;
    }
    this.picks = this.picks
      ? [through(this.picks[0], rows), through(this.picks[1], columns)]
      : [rows, columns];
  }

  /** The masks, which may be the user's: a step must not write to them. */
  compute(slot?: Slot): Tensor<"uint8"> {
    // Masks of instances differ in number, so they have no place in a batch.
    const place = this.source.shape.length === 2 ? slot : undefined;
    if (this.picks) this.source = gather(this.source, ...this.picks, [this.fill], place);
    this.picks = undefined;
    return this.source;
  }

  /** Changes which masks there are, without computing them. `select` must keep their size. */
  select(select: (masks: Tensor<"uint8">) => Tensor<"uint8">): void {
    this.source = select(this.source);
  }
}

function hasFill(rows: Picks, columns: Picks): boolean {
  return rows.includes(FILLED) || columns.includes(FILLED);
}

function through(first: Picks, second: Picks): Picks {
  const both = new Int32Array(second.length);
  for (let at = 0; at < both.length; at++) both[at] = second[at] === FILLED ? FILLED : first[second[at]];
  return both;
}
