import { allocateFresh } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";

/** Where a result goes that has no place in a batch: into memory of its own. */
export const FRESH: Slot = {
  allocate: (dtype, shape) => new Tensor(allocateFresh(dtype, sizeOf(shape)), shape, dtype),
};
