import type { DType } from "./dtype.ts";
import type { Tensor } from "./tensor.ts";

/** One sample's place in the batch being made. A tensor written there is collated without a copy. */
export interface Slot {
  /** The memory may hold old values: the caller writes every element. */
  allocate<D extends DType>(dtype: D, shape: readonly number[]): Tensor<D>;
}

const TAKES_SLOT = Symbol.for("batchmill.takesSlot");

/**
 * Marks a built-in `get` or transform as taking a {@link Slot} for its third argument. It may use the
 * slot only for a tensor that it returns and that no user code sees first, since the memory leaves with
 * the batch. The mark is on the function, so a subclass that overrides `get` loses it.
 */
export function takesSlot<F extends object>(fn: F): F {
  return Object.defineProperty(fn, TAKES_SLOT, { value: true });
}

export function acceptsSlot(fn: object): boolean {
  return TAKES_SLOT in fn;
}

/** `slot` if `fn` is marked as taking one. */
export function slotFor(fn: object, slot: Slot | undefined): Slot | undefined {
  return slot && TAKES_SLOT in fn ? slot : undefined;
}
