// What the stages know about the image being decoded. All of it is set afresh for each decode.

import { AC_TABLE_BYTES, buildAcTable } from "./ac-table";
import { BLOCK_BYTES, BLOCKS, PLACES } from "./coefficients";
import { buildTable, DC_BITS, isBuiltFrom, TABLE_BYTES } from "./huffman";

const MAX_COMPONENTS: usize = 3;
const COMPONENT_BYTES: usize = 64;
const QUANTIZER_BYTES: usize = 128;
/** Room in a strip's row for repeated edge samples and a vector's overrun. */
const ROW_PADDING: u32 = 32;
const COMPONENTS: usize = memory.data(i32(MAX_COMPONENTS * COMPONENT_BYTES));
const QUANTIZERS: usize = memory.data(i32(MAX_COMPONENTS * QUANTIZER_BYTES));
const DC_TABLES: usize = memory.data(i32(MAX_COMPONENTS * TABLE_BYTES));
const AC_TABLES: usize = memory.data(i32(MAX_COMPONENTS * AC_TABLE_BYTES));

@unmanaged
export class Component {
  predictor: i32;
  dcTable: usize;
  acTable: usize;
  /** In the layout of a block. */
  quantizer: usize;
  /** The blocks in an MCU. */
  across: u32;
  down: u32;
  /** Its part of `BLOCKS`. */
  blocks: usize;
  blocksEnd: usize;
  /** The side of a decoded block: 8, or less at a reduced size. */
  blockSize: u32;
  /** Output pixels per sample. */
  stretchX: u32;
  stretchY: u32;
  /** The samples that belong to the image; those beyond only fill the last MCUs. */
  width: u32;
  height: u32;
  /** Samples of the last two rows of MCUs, from `firstColumn` on, and then one row for upsampling. */
  strip: usize;
  stride: usize;

  /** The address of the strip's copy of row `y`. */
  row(y: u32): usize {
    return this.strip + (y % (2 * this.down * this.blockSize)) * this.stride;
  }

  get spareRow(): usize {
    return this.strip + 2 * this.down * this.blockSize * this.stride;
  }
}

export let componentCount: u32 = 0;
export let isYCbCr = false;
/** The columns of MCUs that are decoded to samples. */
export let firstColumn: u32 = 0;
export let columnCount: u32 = 0;

export function componentAt(index: u32): Component {
  return changetype<Component>(COMPONENTS + index * COMPONENT_BYTES);
}

export function jpegSetFrame(components: u32, yCbCr: bool, first: u32, count: u32): void {
  componentCount = components;
  isYCbCr = yCbCr;
  firstColumn = first;
  columnCount = count;
}

export function jpegSetQuantizer(index: u32, quantizer: usize, isWide: bool): void {
  const component = componentAt(index);
  component.quantizer = QUANTIZERS + index * QUANTIZER_BYTES;
  for (let i: usize = 0; i < 64; i++) {
    const step = isWide ? bswap<u16>(load<u16>(quantizer + i * 2)) : u16(load<u8>(quantizer + i));
    store<u16>(component.quantizer + load<u8>(PLACES + i), step);
  }
}

/** For a sequential file. Each scan of a progressive one has its own. */
export function jpegSetTables(index: u32, dc: usize, ac: usize): void {
  const component = componentAt(index);
  component.dcTable = DC_TABLES + index * TABLE_BYTES;
  if (!isBuiltFrom(component.dcTable, dc)) buildTable(component.dcTable, dc, DC_BITS);
  // Cb and Cr nearly always share a table, and a second copy would crowd the processor's cache.
  const isShared = index > 0 && isBuiltFrom(componentAt(index - 1).acTable, ac);
  component.acTable = isShared ? componentAt(index - 1).acTable : AC_TABLES + index * AC_TABLE_BYTES;
  if (!isBuiltFrom(component.acTable, ac)) buildAcTable(component.acTable, ac);
}

/**
 * For a decode that shrinks by `factor`, where a subsampled component gets larger blocks in place of upsampling.
 * Gives 1 if it is filtered across, plus 2 if it is filtered down.
 */
export function jpegSetSampling(
  index: u32,
  across: u32,
  down: u32,
  maxAcross: u32,
  maxDown: u32,
  factor: u32,
): u32 {
  const component = componentAt(index);
  component.across = across;
  component.down = down;
  component.blocks = index > 0 ? componentAt(index - 1).blocksEnd : BLOCKS;
  component.blocksEnd = component.blocks + across * down * BLOCK_BYTES;
  let gain = factor;
  while ((maxAcross / across) % gain !== 0 || (maxDown / down) % gain !== 0) gain /= 2;
  component.blockSize = (8 * gain) / factor;
  component.stretchX = maxAcross / across / gain;
  component.stretchY = maxDown / down / gain;
  return u32(component.stretchX === 2) + 2 * u32(component.stretchY === 2);
}

function strideOf(component: Component): usize {
  return columnCount * component.across * component.blockSize + ROW_PADDING;
}

export function jpegStripBytes(index: u32): usize {
  const component = componentAt(index);
  return strideOf(component) * (2 * component.down * component.blockSize + component.stretchX);
}

/** `width` and `height` are the file's. */
export function jpegSetStrip(index: u32, strip: usize, width: u32, height: u32, factor: u32): void {
  const component = componentAt(index);
  component.strip = strip;
  component.stride = strideOf(component);
  component.width = (width - 1) / (factor * component.stretchX) + 1;
  component.height = (height - 1) / (factor * component.stretchY) + 1;
}
