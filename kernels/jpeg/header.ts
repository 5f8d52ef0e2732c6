// Reads and checks what precedes the first image data. It runs for every photo, and in JavaScript it would cost each
// worker more to compile than to run.
import { Fault, faultWith } from "./fault";
import {
  AC_CLASS,
  checkHuffman,
  forgetTables,
  HUFFMAN_TABLES,
  huffmanAt,
  jpegDefineTables,
  QUANTIZATION_TABLES,
  quantizerAt,
  RESTART_INTERVAL,
  uint16,
} from "./tables";

const BASELINE_FRAME: u32 = 0xc0;
const PROGRESSIVE_FRAME: u32 = 0xc2;
const LAST_FRAME_KIND: u32 = 0xcf;
const FIRST_RESTART: u32 = 0xd0;
const START_OF_IMAGE: u32 = 0xd8;
const END_OF_IMAGE: u32 = 0xd9;
const START_OF_SCAN: u32 = 0xda;
const APP0: u32 = 0xe0;
const APP1: u32 = 0xe1;
const APP14: u32 = 0xee;
const MAX_SAMPLING: u32 = 4;
const MAX_BLOCKS_IN_MCU: u32 = 10;
const NO_TRANSFORM = -1;

/** Read field by field in src/vision/image/jpeg/header.ts. Addresses are 0 for what the file lacks. */
@unmanaged
export class Header {
  fault: u32;
  width: u32;
  height: u32;
  componentCount: u32;
  /** The size of an MCU, in blocks of full resolution. */
  maxAcross: u32;
  maxDown: u32;
  /** The size of the image, in MCUs. */
  columns: u32;
  rows: u32;
  isProgressive: u32;
  /** The bodies of segments, each after its length. */
  frame: usize;
  scan: usize;
  exif: usize;
  xmp: usize;
  isYCbCr: u32;
  isJfif: u32;
  adobeTransform: i32;
}

const HEADER: usize = memory.data(64, 16);

export function header(): Header {
  return changetype<Header>(HEADER);
}

/** A frame is its precision, height, width and component count, then each one's id, sampling and quantizer. */
function declared(index: u32): usize {
  return header().frame + 6 + 3 * index;
}

/** A lone component is stored block by block, whatever its sampling factors. */
function samplingOf(index: u32): u32 {
  return header().componentCount === 1 ? 0x11 : load<u8>(declared(index), 1);
}

export function blocksAcross(index: u32): u32 {
  return samplingOf(index) >> 4;
}

export function blocksDown(index: u32): u32 {
  return samplingOf(index) & 15;
}

export function quantizerOf(index: u32): usize {
  return quantizerAt(load<u8>(declared(index), 2));
}

/** A scan is its component count, then each one's id and the numbers of its Huffman tables. */
export function dcIdOf(index: u32): u32 {
  return load<u8>(header().scan + 2 * index, 2) >> 4;
}

export function acIdOf(index: u32): u32 {
  return AC_CLASS | (load<u8>(header().scan + 2 * index, 2) & 15);
}

export function jpegReadHeader(file: usize, length: usize): usize {
  memory.fill(HEADER, 0, 64);
  header().adobeTransform = NO_TRANSFORM;
  forgetTables();
  const isJpeg = length >= 2 && uint16(file) === (0xff00 | START_OF_IMAGE);
  let fault: u32 = isJpeg ? readSegments(file + 2, file + length) : Fault.OTHER_KIND;
  if (!fault) fault = header().frame ? readComponents() : Fault.NO_FRAME;
  if (!fault && !header().isProgressive) fault = checkSequentialScan();
  header().fault = fault;
  return HEADER;
}

function endOf(body: usize): usize {
  return body - 2 + max<u32>(2, uint16(body - 2));
}

/** Stuffed zeros, fill bytes and bare markers are passed over. */
function isSegment(at: usize): bool {
  const code = u32(load<u8>(at, 1));
  return load<u8>(at) === 0xff && code > 1 && code < 0xff && (code < FIRST_RESTART || code > START_OF_IMAGE);
}

function readSegments(at: usize, fileEnd: usize): u32 {
  while (at + 1 < fileEnd) {
    if (!isSegment(at)) {
      at++;
      continue;
    }
    const marker = u32(load<u8>(at, 1));
    if (marker === END_OF_IMAGE) return Fault.EARLY_END;
    const body = at + 4;
    at = endOf(body);
    if (at > fileEnd) return Fault.CUT;
    if (marker === START_OF_SCAN) {
      header().scan = body;
      return Fault.NONE;
    }
    const fault = readSegment(marker, body, at);
    if (fault) return fault;
  }
  return Fault.CUT;
}

function startsWith(body: usize, end: usize, text: string): bool {
  if (body + text.length > end) return false;
  for (let i = 0; i < text.length; i++) if (load<u8>(body + i) !== text.charCodeAt(i)) return false;
  return true;
}

function readSegment(marker: u32, body: usize, end: usize): u32 {
  if (marker === HUFFMAN_TABLES || marker === QUANTIZATION_TABLES || marker === RESTART_INTERVAL)
    return jpegDefineTables(marker, body, end);
  if (marker >= BASELINE_FRAME && marker <= LAST_FRAME_KIND) return readFrame(marker, body, end);
  const found = header();
  if (marker === APP0 && body + 14 <= end && startsWith(body, end, "JFIF\0")) found.isJfif = 1;
  if (marker === APP1 && !found.exif && startsWith(body, end, "Exif\0\0")) found.exif = body;
  if (marker === APP1 && startsWith(body, end, "http://ns.adobe.com/xap/1.0/\0")) found.xmp = body;
  if (marker === APP14 && startsWith(body, end, "Adobe"))
    found.adobeTransform = body + 12 <= end ? i32(load<u8>(body, 11)) : NO_TRANSFORM;
  return Fault.NONE;
}

function readFrame(marker: u32, body: usize, end: usize): u32 {
  const found = header();
  if (marker > PROGRESSIVE_FRAME) return Fault.OTHER_KIND;
  if (found.frame) return Fault.TWO_FRAMES;
  const count = u32(load<u8>(body, 5));
  if (body + 6 + 3 * count !== end) return Fault.FRAME;
  found.frame = body;
  found.isProgressive = u32(marker === PROGRESSIVE_FRAME);
  found.height = uint16(body + 1);
  found.width = uint16(body + 3);
  found.componentCount = count;
  if (found.width === 0 || found.height === 0) return Fault.NO_AREA;
  return load<u8>(body) === 8 && (count === 1 || count === 3) ? Fault.NONE : Fault.OTHER_KIND;
}

function readComponents(): u32 {
  const found = header();
  let blocks: u32 = 0;
  for (let i: u32 = 0; i < found.componentCount; i++) {
    const sampling = u32(load<u8>(declared(i), 1));
    if ((sampling >> 4) - 1 >= MAX_SAMPLING || (sampling & 15) - 1 >= MAX_SAMPLING)
      return faultWith(Fault.SAMPLING, (i << 8) | sampling);
    if (!quantizerOf(i)) return faultWith(Fault.NO_QUANTIZER, load<u8>(declared(i), 2));
    found.maxAcross = max(found.maxAcross, blocksAcross(i));
    found.maxDown = max(found.maxDown, blocksDown(i));
    blocks += blocksAcross(i) * blocksDown(i);
  }
  for (let i: u32 = 0; i < found.componentCount; i++)
    if (found.maxAcross % blocksAcross(i) || found.maxDown % blocksDown(i)) return Fault.OTHER_KIND;
  if (blocks > MAX_BLOCKS_IN_MCU) {
    // The limit is on a scan, so a file that has one for each component may pass it.
    const isPartial = endOf(found.scan) > found.scan && load<u8>(found.scan) < found.componentCount;
    return isPartial ? Fault.OTHER_KIND : faultWith(Fault.MCU_SIZE, blocks);
  }
  found.columns = (found.width - 1) / (found.maxAcross * 8) + 1;
  found.rows = (found.height - 1) / (found.maxDown * 8) + 1;
  found.isYCbCr = u32(found.componentCount === 3 && !isRgb());
  return Fault.NONE;
}

function isRgb(): bool {
  if (header().isJfif) return false;
  if (header().adobeTransform !== NO_TRANSFORM) return header().adobeTransform === 0;
  for (let i = 0; i < 3; i++) if (load<u8>(declared(i)) !== "RGB".charCodeAt(i)) return false;
  return true;
}

/** It must have every component, in order. */
function checkSequentialScan(): u32 {
  const scan = header().scan;
  const count = u32(load<u8>(scan));
  if (scan + 4 + 2 * count !== endOf(scan) || count === 0) return Fault.SCAN;
  if (count !== header().componentCount) return Fault.OTHER_KIND;
  for (let i: u32 = 0; i < count; i++)
    if (load<u8>(scan + 2 * i, 1) !== load<u8>(declared(i))) return Fault.OTHER_KIND;
  for (let i: u32 = 0; i < 2 * count; i++) {
    const id = i & 1 ? acIdOf(i >> 1) : dcIdOf(i >> 1);
    const fault = checkHuffman(id, huffmanAt(id));
    if (fault) return fault;
  }
  return Fault.NONE;
}
