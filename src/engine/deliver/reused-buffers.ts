import { isTensor, lend, lendBuffer, recall } from "../../tensor/tensor.ts";
import type { Loaded } from "../work/loaded.ts";

/** Tensors deeper in a batch than this are not told that they are stale. It also ends cycles. */
const MAX_DEPTH = 6;

/** The live batches on each buffer: those that arrive together from a process share one. */
const holders = new WeakMap<ArrayBufferLike, number>();

/** With `reuseBuffers`: the memory that the consumer has borrowed, and what it has given back. */
export class ReusedBuffers {
  readonly #returned: (readonly ArrayBuffer[])[] = [];
  readonly #copied: boolean;
  readonly #limit: number;

  /** Batches from a process are `copied`: their memory cannot go back, but goes stale all the same. */
  constructor(copied: boolean, limit: number) {
    this.#copied = copied;
    this.#limit = limit;
  }

  /** Gives the function that takes the batch's memory back. */
  lend({ batch, buffers }: Loaded): () => void {
    const lent = new Set<ArrayBufferLike>(buffers);
    for (const buffer of buffers) lendBuffer(buffer);
    const visit = (value: unknown, depth: number): void => {
      if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || depth > MAX_DEPTH)
        return;
      if (!isTensor(value)) {
        for (const field of value instanceof Map ? value.values() : Object.values(value))
          visit(field, depth + 1);
        return;
      }
      if (this.#copied) lent.add(value.data.buffer);
      if (lent.has(value.data.buffer)) lend(value);
    };
    visit(batch, 0);
    for (const buffer of lent) holders.set(buffer, (holders.get(buffer) ?? 0) + 1);
    return () => {
      for (const buffer of lent) {
        const left = (holders.get(buffer) ?? 1) - 1;
        holders.set(buffer, left);
        if (left === 0) recall(buffer);
      }
      if (!this.#copied && this.#returned.length < this.#limit) this.#returned.push(buffers);
    };
  }

  /** One batch's worth of free memory, or none. */
  readonly take = (): readonly ArrayBuffer[] => this.#returned.pop() ?? [];
}
