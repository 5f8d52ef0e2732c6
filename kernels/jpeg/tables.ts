// Where the file defines its quantization and Huffman tables, and its restart interval.
import { Fault, faultWith } from "./fault";
import { SYMBOLS } from "./huffman";
import { AC_CHROMINANCE, AC_LUMINANCE, DC_CHROMINANCE, DC_LUMINANCE } from "./standard-tables";

export const HUFFMAN_TABLES = 0xc4;
export const QUANTIZATION_TABLES = 0xdb;
export const RESTART_INTERVAL = 0xdd;
/** A Huffman table's id is its number, plus this for an AC table. */
export const AC_CLASS: u32 = 0x10;
const MAX_TABLE_NUMBER: u32 = 3;
const MAX_DC_SIZE: u32 = 15;

/** Addresses, or 0: by number those of the quantizers' first bytes, and by id those of the Huffman tables' counts. */
const QUANTIZERS: usize = memory.data(4 * 4, 4);
const HUFFMAN: usize = memory.data(20 * 4, 4);
/** MCUs between restart markers, or 0. */
let restartInterval: u32 = 0;

export function uint16(at: usize): u32 {
  return (u32(load<u8>(at)) << 8) | load<u8>(at, 1);
}

export function forgetTables(): void {
  memory.fill(QUANTIZERS, 0, 4 * 4);
  memory.fill(HUFFMAN, 0, 20 * 4);
  restartInterval = 0;
}

export function jpegRestartInterval(): u32 {
  return restartInterval;
}

/** Takes in the body of a segment with one of the three markers above. */
export function jpegDefineTables(marker: u32, body: usize, end: usize): Fault {
  if (marker === QUANTIZATION_TABLES) return defineQuantizers(body, end);
  if (marker === HUFFMAN_TABLES) return defineHuffman(body, end);
  if (end - body !== 2) return Fault.RESTART_INTERVAL;
  restartInterval = uint16(body);
  return Fault.NONE;
}

/** A quantizer's first byte has its number, and whether its 64 steps take two bytes each. */
export function isWide(quantizer: usize): bool {
  return load<u8>(quantizer) >> 4 !== 0;
}

function defineQuantizers(at: usize, end: usize): Fault {
  while (at < end) {
    const number = u32(load<u8>(at)) & 15;
    const next = at + 1 + (isWide(at) ? 128 : 64);
    if (number > MAX_TABLE_NUMBER || next > end) return Fault.QUANTIZER;
    store<usize>(QUANTIZERS + number * 4, at);
    at = next;
  }
  return Fault.NONE;
}

function countSymbols(definition: usize): u32 {
  let count: u32 = 0;
  for (let i: usize = 0; i < SYMBOLS; i++) count += load<u8>(definition + i);
  return count;
}

function defineHuffman(at: usize, end: usize): Fault {
  while (at < end) {
    const id = u32(load<u8>(at++));
    const count = countSymbols(at);
    const next = at + SYMBOLS + count;
    if ((id & ~AC_CLASS) > MAX_TABLE_NUMBER || count > 256 || next > end) return Fault.HUFFMAN_TABLE;
    store<usize>(HUFFMAN + id * 4, at);
    at = next;
  }
  return Fault.NONE;
}

export function quantizerAt(number: u32): usize {
  return number > MAX_TABLE_NUMBER ? 0 : load<usize>(QUANTIZERS + number * 4);
}

function definedHuffman(id: u32): usize {
  return (id & ~AC_CLASS) > MAX_TABLE_NUMBER ? 0 : load<usize>(HUFFMAN + id * 4);
}

/** The file's table, or else the standard's, or 0. */
export function huffmanAt(id: u32): usize {
  const defined = definedHuffman(id);
  if (defined !== 0 || (id & ~AC_CLASS) > 1) return defined;
  if (id < AC_CLASS) return id === 0 ? DC_LUMINANCE : DC_CHROMINANCE;
  return id === AC_CLASS ? AC_LUMINANCE : AC_CHROMINANCE;
}

/** `buildTable` relies on these checks. */
export function checkHuffman(id: u32, definition: usize): u32 {
  if (definition === 0) return faultWith(Fault.NO_HUFFMAN_TABLE, id);
  const count = countSymbols(definition);
  let unused = 1;
  for (let i: usize = 0; i < SYMBOLS; i++) unused = unused * 2 - load<u8>(definition + i);
  let isValid = unused >= 0 && count > 0;
  for (let i: u32 = 0; id < AC_CLASS && i < count; i++)
    isValid = isValid && load<u8>(definition + i, SYMBOLS) <= MAX_DC_SIZE;
  return isValid ? Fault.NONE : faultWith(Fault.INVALID_CODES, id);
}

/** The address of a valid table that the file itself defines, or 0. */
export function jpegOwnHuffmanTable(id: u32): usize {
  const definition = definedHuffman(id);
  return checkHuffman(id, definition) === Fault.NONE ? definition : 0;
}
