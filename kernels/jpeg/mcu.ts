import { BLOCK_BYTES } from "./coefficients";
import { componentAt, componentCount } from "./frame";
import { inverseDct } from "./idct";
import { reducedInverseDct } from "./reduced-idct";

const MAX_BLOCKS: usize = 10;
/** The coefficients of one MCU, which are zeros between MCUs. */
export const BLOCKS: usize = memory.data(i32(MAX_BLOCKS * BLOCK_BYTES), 16);

/** Turns `BLOCKS` into samples in the components' strips. `column` counts from the first that is decoded. */
export function transformMcu(row: u32, column: u32): void {
  let block = BLOCKS;
  for (let i: u32 = 0; i < componentCount; i++) {
    const component = componentAt(i);
    const size = component.blockSize;
    const stride = component.stride;
    let target = component.strip + ((row & 1) * component.down * stride + column * component.across) * size;
    for (let y: u32 = 0; y < component.down; y++, target += size * stride) {
      for (let x: u32 = 0; x < component.across; x++, block += BLOCK_BYTES) {
        if (size === 8) inverseDct(block, component.quantizer, target + x * 8, stride);
        else reducedInverseDct(block, component.quantizer, target + x * size, stride, size);
      }
    }
  }
}
