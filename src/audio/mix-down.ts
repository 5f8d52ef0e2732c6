import type { Tensor } from "../tensor/tensor.ts";
import { channelsOf, silence } from "./audio.ts";
import { floatsAt, kernel } from "./kernel.ts";

interface Exports {
  mixDown(rows: number, stride: number, channels: number, count: number): void;
}

/** Samples of each channel that pass through the kernels' memory at a time. */
const BLOCK = 2 ** 12;

/** Replaces the first of some rows in the kernels' memory with their mean. */
export const mixRows: Exports["mixDown"] = (...rows) => (kernel().exports as Exports).mixDown(...rows);

/** The mean of the channels. */
export function mixDown(samples: Tensor<"float32">): Tensor<"float32"> {
  const [count, length] = samples.shape;
  if (count === 1) return samples;
  const mixed = silence(1, length);
  const channels = channelsOf(samples);
  kernel().scoped(() => {
    const rows = kernel().allocate(4 * count * BLOCK);
    const block = floatsAt(rows, count * BLOCK);
    for (let done = 0; done < length; done += BLOCK) {
      for (const [at, channel] of channels.entries())
        block.set(channel.subarray(done, done + BLOCK), at * BLOCK);
      mixRows(rows, 4 * BLOCK, count, BLOCK);
      mixed.data.set(block.subarray(0, Math.min(BLOCK, length - done)), done);
    }
  });
  return mixed;
}
