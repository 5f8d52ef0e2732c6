// What the stages know about the image being decoded. All of it is set afresh for each decode.

import { AC_TABLE_BYTES, buildAcTable } from "./ac-table";
import { BLOCK_BYTES, BLOCKS, PLACES } from "./coefficients";
import { acIdOf, blocksAcross, blocksDown, dcIdOf, header, quantizerOf } from "./header";
import { buildTable, DC_BITS, isBuiltFrom, TABLE_BYTES } from "./huffman";
import { huffmanAt, isWide, uint16 } from "./tables";

const MAX_COMPONENTS: usize = 3;
const COMPONENT_BYTES: usize = 64;
const QUANTIZER_BYTES: usize = 128;
/** Room in a strip's row for repeated edge samples and a vector's overrun. */
const ROW_PADDING: u32 = 32;
/** Between strips, which it also aligns. */
const STRIP_MARGIN: usize = 64;
const COMPONENTS: usize = memory.data(i32(MAX_COMPONENTS * COMPONENT_BYTES));
const QUANTIZERS: usize = memory.data(i32(MAX_COMPONENTS * QUANTIZER_BYTES));
const DC_TABLES: usize = memory.data(i32(MAX_COMPONENTS * TABLE_BYTES));
export const AC_TABLES: usize = memory.data(i32(MAX_COMPONENTS * AC_TABLE_BYTES));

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

export function setColumns(first: u32, count: u32): void {
  firstColumn = first;
  columnCount = count;
}

/** For a sequential file. Each scan of a progressive one has its own. */
export function setTables(): void {
  for (let index: u32 = 0; index < componentCount; index++) {
    const component = componentAt(index);
    const dc = huffmanAt(dcIdOf(index));
    const ac = huffmanAt(acIdOf(index));
    component.dcTable = DC_TABLES + index * TABLE_BYTES;
    if (!isBuiltFrom(component.dcTable, dc)) buildTable(component.dcTable, dc, DC_BITS);
    // Cb and Cr nearly always share a table, and a second copy would crowd the processor's cache.
    const isShared = index > 0 && isBuiltFrom(componentAt(index - 1).acTable, ac);
    component.acTable = isShared ? componentAt(index - 1).acTable : AC_TABLES + index * AC_TABLE_BYTES;
    if (!isBuiltFrom(component.acTable, ac)) buildAcTable(component.acTable, ac);
  }
}

/**
 * For a decode that shrinks by `factor`, where a subsampled component gets larger blocks in place of upsampling.
 * Gives 1 if any is filtered across, plus 2 if any is filtered down.
 */
export function setSampling(factor: u32): i32 {
  componentCount = header().componentCount;
  isYCbCr = header().isYCbCr !== 0;
  let filtered = 0;
  for (let index: u32 = 0; index < componentCount; index++) {
    const component = componentAt(index);
    component.across = blocksAcross(index);
    component.down = blocksDown(index);
    component.blocks = index > 0 ? componentAt(index - 1).blocksEnd : BLOCKS;
    component.blocksEnd = component.blocks + component.across * component.down * BLOCK_BYTES;
    const ratioX = header().maxAcross / component.across;
    const ratioY = header().maxDown / component.down;
    let gain = factor;
    while (ratioX % gain !== 0 || ratioY % gain !== 0) gain /= 2;
    component.blockSize = (8 * gain) / factor;
    component.stretchX = ratioX / gain;
    component.stretchY = ratioY / gain;
    filtered |= i32(component.stretchX === 2) + 2 * i32(component.stretchY === 2);
  }
  return filtered;
}

function strideOf(component: Component): usize {
  return columnCount * component.across * component.blockSize + ROW_PADDING;
}

function bytesOf(component: Component): usize {
  const bytes = strideOf(component) * (2 * component.down * component.blockSize + component.stretchX);
  return (bytes + 2 * STRIP_MARGIN - 1) & -STRIP_MARGIN;
}

export function stripBytes(): usize {
  let bytes: usize = 0;
  for (let index: u32 = 0; index < componentCount; index++) bytes += bytesOf(componentAt(index));
  return bytes;
}

/** Gives each component its quantizer, and its part of `stripBytes` of memory. */
export function setBuffers(strips: usize, factor: u32): void {
  for (let index: u32 = 0; index < componentCount; index++) {
    const component = componentAt(index);
    component.quantizer = QUANTIZERS + index * QUANTIZER_BYTES;
    arrangeQuantizer(quantizerOf(index), component.quantizer);
    component.strip = strips;
    component.stride = strideOf(component);
    component.width = (header().width - 1) / (factor * component.stretchX) + 1;
    component.height = (header().height - 1) / (factor * component.stretchY) + 1;
    strips += bytesOf(component);
  }
}

function arrangeQuantizer(definition: usize, target: usize): void {
  for (let i: usize = 0; i < 64; i++) {
    const step = isWide(definition) ? uint16(definition + 1 + i * 2) : load<u8>(definition + i, 1);
    store<u16>(target + load<u8>(PLACES + i), step);
  }
}
