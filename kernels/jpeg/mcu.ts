import { BLOCK_BYTES } from "./coefficients";
import { Component, componentAt, componentCount } from "./frame";
import { inverseDct } from "./idct";
import { reducedInverseDct } from "./reduced-idct";

/** Turns `BLOCKS` into samples in the components' strips. `column` counts from the first that is decoded. */
export function transformMcu(row: u32, column: u32): void {
  inline.always(transformBlocks(componentAt(0), row, column));
  if (componentCount > 1) {
    inline.always(transformBlocks(componentAt(1), row, column));
    inline.always(transformBlocks(componentAt(2), row, column));
  }
}

function transformBlocks(component: Component, row: u32, column: u32): void {
  const size = component.blockSize;
  const stride = component.stride;
  const width = component.across * size;
  let block = component.blocks;
  let target = component.strip + (row & 1) * component.down * stride * size + column * width;
  do {
    let x: u32 = 0;
    do {
      if (size === 8) inverseDct(block, component.quantizer, target + x, stride);
      else reducedInverseDct(block, component.quantizer, target + x, stride, size);
      block += BLOCK_BYTES;
      x += size;
    } while (x < width);
    target += size * stride;
  } while (block < component.blocksEnd);
}
