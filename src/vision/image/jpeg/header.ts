import { cutInHeader, damaged } from "../decode-errors.ts";
import { orientationOf } from "../exif.ts";
import {
  APP0,
  APP1,
  APP14,
  BASELINE_FRAME,
  END_OF_IMAGE,
  LAST_FRAME_KIND,
  nextSegment,
  PROGRESSIVE_FRAME,
  type Segment,
  START_OF_IMAGE,
  START_OF_SCAN,
  uint16,
} from "./segments.ts";
import { Tables } from "./tables.ts";

export interface Component {
  readonly id: number;
  /** The component's blocks in an MCU. */
  readonly across: number;
  readonly down: number;
  readonly quantizer: Uint8Array;
}

/** What precedes the first image data. */
export interface Header {
  readonly width: number;
  readonly height: number;
  readonly components: readonly Component[];
  /** The size of an MCU, in blocks of full resolution. */
  readonly maxAcross: number;
  readonly maxDown: number;
  /** The size of the image, in MCUs. */
  readonly columns: number;
  readonly rows: number;
  readonly isYCbCr: boolean;
  readonly isProgressive: boolean;
  readonly orientation: number;
  readonly tables: Tables;
  readonly firstScan: Segment;
}

const EXIF = "Exif\0\0";
const XMP = "http://ns.adobe.com/xap/1.0/\0";
const MAX_SAMPLING = 4;
const MAX_BLOCKS_IN_MCU = 10;

function startsWith(bytes: Uint8Array, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[i] !== text.charCodeAt(i)) return false;
  return true;
}

/** Reads up to the image data. Gives undefined for a file that is not a JPEG of a kind that the kernel decodes. */
export function readHeader(bytes: Uint8Array): Header | undefined {
  if (bytes[0] !== 0xff || bytes[1] !== START_OF_IMAGE) return undefined;
  const tables = new Tables();
  let frame: Segment | undefined;
  let exif: Uint8Array | undefined;
  let xmp: Uint8Array | undefined;
  let isJfif = false;
  let adobeTransform: number | undefined;

  let segment = nextSegment(bytes, 2);
  for (; segment && segment.marker !== START_OF_SCAN; segment = nextSegment(bytes, segment.end)) {
    const { marker, body } = segment;
    if (marker === END_OF_IMAGE) throw damaged("the file has an end marker before any image data");
    if (tables.define(segment)) continue;
    if (marker === APP0) isJfif ||= body.length >= 14 && startsWith(body, "JFIF\0");
    else if (marker === APP1 && startsWith(body, EXIF)) exif ??= body;
    else if (marker === APP1 && startsWith(body, XMP)) xmp = body;
    else if (marker === APP14 && startsWith(body, "Adobe")) adobeTransform = body[11];
    else if (marker >= BASELINE_FRAME && marker <= LAST_FRAME_KIND) {
      if (marker > PROGRESSIVE_FRAME) return undefined;
      if (frame) throw damaged("the file has two frame headers");
      frame = segment;
      if (!isSupportedFrame(body)) return undefined;
    }
  }
  if (!segment) throw cutInHeader();
  if (!frame) throw damaged("the image data has no frame header before it");

  const components = readComponents(frame.body, tables);
  const maxAcross = Math.max(...components.map(({ across }) => across));
  const maxDown = Math.max(...components.map(({ down }) => down));
  if (components.some(({ across, down }) => maxAcross % across || maxDown % down)) return undefined;
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0);
  if (blocks > MAX_BLOCKS_IN_MCU) {
    // The limit is on a scan, so a file that has one for each component may pass it.
    if (segment.body[0] < components.length) return undefined;
    throw damaged(
      `its sampling factors put ${blocks} blocks in a unit, where ${MAX_BLOCKS_IN_MCU} is the most`,
    );
  }
  const isNamedRgb = components.every(({ id }, i) => id === "RGB".charCodeAt(i));
  const isRgb = !isJfif && (adobeTransform === undefined ? isNamedRgb : adobeTransform === 0);
  const width = uint16(frame.body, 3);
  const height = uint16(frame.body, 1);
  return {
    width,
    height,
    components,
    maxAcross,
    maxDown,
    columns: Math.ceil(width / (maxAcross * 8)),
    rows: Math.ceil(height / (maxDown * 8)),
    isYCbCr: components.length === 3 && !isRgb,
    isProgressive: frame.marker === PROGRESSIVE_FRAME,
    orientation: orientationOf(exif, xmp),
    tables,
    firstScan: segment,
  };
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

function readComponents(frame: Uint8Array, tables: Tables): Component[] {
  const count = frame[5];
  const components: Component[] = [];
  for (let i = 0; i < count; i++) {
    const across = frame[7 + 3 * i] >> 4;
    const down = frame[7 + 3 * i] & 15;
    if (Math.min(across, down) < 1 || Math.max(across, down) > MAX_SAMPLING) {
      throw damaged(
        `component ${i} has sampling factors of ${across} × ${down}, outside 1 to ${MAX_SAMPLING}`,
      );
    }
    components.push({
      id: frame[6 + 3 * i],
      // A lone component is stored block by block, whatever its sampling factors.
      across: count === 1 ? 1 : across,
      down: count === 1 ? 1 : down,
      quantizer: tables.quantizer(frame[8 + 3 * i]),
    });
  }
  return components;
}
