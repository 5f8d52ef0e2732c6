import { cutInHeader, damaged } from "../decode-errors.ts";
import { readOrientation } from "../exif.ts";
import { Tables } from "./tables.ts";

export interface Component {
  /** The component's blocks in an MCU. */
  readonly across: number;
  readonly down: number;
  readonly quantizer: Uint8Array;
  readonly dcTable: Uint8Array;
  readonly acTable: Uint8Array;
}

/** What precedes the image data of a sequential JPEG that has one scan. */
export interface Header {
  readonly width: number;
  readonly height: number;
  readonly components: readonly Component[];
  /** The size of an MCU, in blocks of full resolution. */
  readonly maxAcross: number;
  readonly maxDown: number;
  readonly isYCbCr: boolean;
  /** MCUs between restart markers, or 0. */
  readonly restartInterval: number;
  readonly orientation: number;
  /** Where the image data starts. */
  readonly scanStart: number;
}

const BASELINE_FRAME = 0xc0;
const EXTENDED_FRAME = 0xc1;
const HUFFMAN_TABLES = 0xc4;
const LAST_FRAME_KIND = 0xcf;
const FIRST_RESTART = 0xd0;
const START_OF_IMAGE = 0xd8;
const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;
const QUANTIZATION_TABLES = 0xdb;
const RESTART_INTERVAL = 0xdd;
const APP0 = 0xe0;
const APP1 = 0xe1;
const APP14 = 0xee;
const MAX_SAMPLING = 4;
const MAX_BLOCKS_IN_MCU = 10;

const uint16 = (bytes: Uint8Array, at: number) => (bytes[at] << 8) | bytes[at + 1];

function startsWith(bytes: Uint8Array, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[i] !== text.charCodeAt(i)) return false;
  return true;
}

/** Whether a segment with a length follows this code. Stuffed zeros, fill bytes and bare markers have none. */
const hasSegment = (code: number) =>
  code > 1 && code < 0xff && (code < FIRST_RESTART || code > START_OF_IMAGE);

/** Reads up to the image data. Gives undefined for a file that is not a JPEG of a kind that the kernel decodes. */
export function readHeader(bytes: Uint8Array): Header | undefined {
  if (bytes[0] !== 0xff || bytes[1] !== START_OF_IMAGE) return undefined;
  const tables = new Tables();
  let frame: Uint8Array | undefined;
  let restartInterval = 0;
  let orientation: number | undefined;
  let isJfif = false;
  let adobeTransform: number | undefined;

  for (let at = 2; ; ) {
    while (at < bytes.length && !(bytes[at] === 0xff && hasSegment(bytes[at + 1]))) at++;
    const marker = bytes[at + 1];
    if (marker === END_OF_IMAGE) throw damaged("the file has an end marker before any image data");
    const start = at + 4;
    at = Math.max(start, at + 2 + uint16(bytes, at + 2));
    if (at > bytes.length) throw cutInHeader();
    const segment = bytes.subarray(start, at);

    if (marker === QUANTIZATION_TABLES) tables.defineQuantizers(segment);
    else if (marker === HUFFMAN_TABLES) tables.defineHuffman(segment);
    else if (marker === RESTART_INTERVAL) {
      if (segment.length !== 2) throw damaged("the restart interval is malformed");
      restartInterval = uint16(segment, 0);
    } else if (marker === APP0) isJfif ||= segment.length >= 14 && startsWith(segment, "JFIF\0");
    else if (marker === APP1 && startsWith(segment, "Exif\0\0"))
      orientation ??= readOrientation(segment.subarray(6));
    else if (marker === APP14 && startsWith(segment, "Adobe")) adobeTransform = segment[11];
    else if (marker === BASELINE_FRAME || marker === EXTENDED_FRAME) {
      if (frame) throw damaged("the file has two frame headers");
      frame = segment;
      if (!isSupportedFrame(frame)) return undefined;
    } else if (marker > EXTENDED_FRAME && marker <= LAST_FRAME_KIND) return undefined;
    else if (marker === START_OF_SCAN) {
      if (!frame) throw damaged("the image data has no frame header before it");
      const components = readComponents(frame, segment, tables);
      if (!components) return undefined;
      const maxAcross = Math.max(...components.map(({ across }) => across));
      const maxDown = Math.max(...components.map(({ down }) => down));
      if (components.some(({ across, down }) => maxAcross % across || maxDown % down)) return undefined;
      const isNamedRgb = String.fromCharCode(frame[6], frame[9], frame[12]) === "RGB";
      const isRgb = !isJfif && (adobeTransform === undefined ? isNamedRgb : adobeTransform === 0);
      return {
        width: uint16(frame, 3),
        height: uint16(frame, 1),
        components,
        maxAcross,
        maxDown,
        isYCbCr: components.length === 3 && !isRgb,
        restartInterval,
        orientation: orientation ?? 1,
        scanStart: at,
      };
    }
  }
}

/** A frame is its precision, height, width and component count, then each one's id, sampling and quantizer. */
function isSupportedFrame(frame: Uint8Array): boolean {
  const count = frame[5];
  if (frame.length !== 6 + 3 * count) throw damaged("the frame header is malformed");
  const [height, width] = [uint16(frame, 1), uint16(frame, 3)];
  if (width === 0 || height === 0)
    throw damaged(`the frame header gives a width of ${width} and a height of ${height}`);
  return frame[0] === 8 && (count === 1 || count === 3);
}

/** A scan is its component count, then each one's id and Huffman tables. Undefined if more scans must follow. */
function readComponents(frame: Uint8Array, scan: Uint8Array, tables: Tables): Component[] | undefined {
  const count = scan[0];
  if (scan.length !== 4 + 2 * count || count === 0) throw damaged("the scan header is malformed");
  if (count !== frame[5]) return undefined;
  const components: Component[] = [];
  let blocks = 0;
  for (let i = 0; i < count; i++) {
    if (scan[1 + 2 * i] !== frame[6 + 3 * i]) return undefined;
    const across = frame[7 + 3 * i] >> 4;
    const down = frame[7 + 3 * i] & 15;
    if (Math.min(across, down) < 1 || Math.max(across, down) > MAX_SAMPLING) {
      throw damaged(
        `component ${i} has sampling factors of ${across} × ${down}, outside 1 to ${MAX_SAMPLING}`,
      );
    }
    blocks += across * down;
    components.push({
      // A lone component is stored block by block, whatever its sampling factors.
      across: count === 1 ? 1 : across,
      down: count === 1 ? 1 : down,
      quantizer: tables.quantizer(frame[8 + 3 * i]),
      dcTable: tables.huffman("DC", scan[2 + 2 * i] >> 4),
      acTable: tables.huffman("AC", scan[2 + 2 * i] & 15),
    });
  }
  if (count > 1 && blocks > MAX_BLOCKS_IN_MCU) {
    throw damaged(
      `its sampling factors put ${blocks} blocks in a unit, where ${MAX_BLOCKS_IN_MCU} is the most`,
    );
  }
  return components;
}
