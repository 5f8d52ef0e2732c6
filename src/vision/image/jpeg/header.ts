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

/** What the segments before the image data say. */
class Preamble {
  readonly tables = new Tables();
  frame: Segment | undefined;
  exif: Uint8Array | undefined;
  xmp: Uint8Array | undefined;
  isJfif = false;
  adobeTransform: number | undefined;

  /** Takes in a segment, and tells whether the file may still be of a kind that the kernel decodes. */
  add(segment: Segment): boolean {
    const { marker, body } = segment;
    if (marker === END_OF_IMAGE) throw damaged("the file has an end marker before any image data");
    if (this.tables.define(segment)) return true;
    if (marker === APP0) this.isJfif ||= body.length >= 14 && startsWith(body, "JFIF\0");
    else if (marker === APP1 && startsWith(body, EXIF)) this.exif ??= body;
    else if (marker === APP1 && startsWith(body, XMP)) this.xmp = body;
    else if (marker === APP14 && startsWith(body, "Adobe")) this.adobeTransform = body[11];
    else if (marker >= BASELINE_FRAME && marker <= LAST_FRAME_KIND) {
      if (marker > PROGRESSIVE_FRAME) return false;
      if (this.frame) throw damaged("the file has two frame headers");
      this.frame = segment;
      return isSupportedFrame(body);
    }
    return true;
  }

  /** Reads up to the first scan, and gives it. */
  read(bytes: Uint8Array): Segment | undefined {
    for (let segment = nextSegment(bytes, 2); segment; segment = nextSegment(bytes, segment.end)) {
      if (segment.marker === START_OF_SCAN) return segment;
      if (!this.add(segment)) return undefined;
    }
    throw cutInHeader();
  }
}

/** Reads up to the image data. Gives undefined for a file that is not a JPEG of a kind that the kernel decodes. */
export function readHeader(bytes: Uint8Array): Header | undefined {
  if (bytes[0] !== 0xff || bytes[1] !== START_OF_IMAGE) return undefined;
  const preamble = new Preamble();
  const firstScan = preamble.read(bytes);
  if (!firstScan) return undefined;
  const { frame, tables } = preamble;
  if (!frame) throw damaged("the image data has no frame header before it");

  const components = readComponents(frame.body, tables);
  const { maxAcross, maxDown, blocks } = measureMcu(components);
  if (!hasWholeRatios(components, maxAcross, maxDown)) return undefined;
  if (blocks > MAX_BLOCKS_IN_MCU) {
    // The limit is on a scan, so a file that has one for each component may pass it.
    if (firstScan.body[0] < components.length) return undefined;
    throw damaged(
      `its sampling factors put ${blocks} blocks in a unit, where ${MAX_BLOCKS_IN_MCU} is the most`,
    );
  }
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
    isYCbCr: components.length === 3 && !isRgb(preamble, components),
    isProgressive: frame.marker === PROGRESSIVE_FRAME,
    orientation: orientationOf(preamble.exif, preamble.xmp),
    tables,
    firstScan,
  };
}

function measureMcu(components: readonly Component[]) {
  const mcu = { maxAcross: 1, maxDown: 1, blocks: 0 };
  for (let i = 0; i < components.length; i++) {
    const { across, down } = components[i];
    mcu.maxAcross = Math.max(mcu.maxAcross, across);
    mcu.maxDown = Math.max(mcu.maxDown, down);
    mcu.blocks += across * down;
  }
  return mcu;
}

function hasWholeRatios(components: readonly Component[], maxAcross: number, maxDown: number): boolean {
  return components.every(({ across, down }) => maxAcross % across === 0 && maxDown % down === 0);
}

function isRgb({ isJfif, adobeTransform }: Preamble, components: readonly Component[]): boolean {
  if (isJfif) return false;
  if (adobeTransform !== undefined) return adobeTransform === 0;
  return components.every(({ id }, i) => id === "RGB".charCodeAt(i));
}

/** A frame is its precision, height, width and component count, then each one's id, sampling and quantizer. */
function isSupportedFrame(frame: Uint8Array): boolean {
  const count = frame[5];
  if (frame.length !== 6 + 3 * count) throw damaged("the frame header is malformed");
  const height = uint16(frame, 1);
  const width = uint16(frame, 3);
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
