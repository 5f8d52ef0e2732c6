import { cutInHeader, damaged } from "../decode-errors.ts";
import { orientationOf } from "../exif.ts";
import { kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";
import { AC_CLASS, uint16 } from "./segments.ts";

/** What precedes the first image data. */
export interface Header {
  readonly width: number;
  readonly height: number;
  readonly componentCount: number;
  /** The size of an MCU, in blocks of full resolution. */
  readonly maxAcross: number;
  readonly maxDown: number;
  /** The size of the image, in MCUs. */
  readonly columns: number;
  readonly rows: number;
  readonly isProgressive: boolean;
  /** Where the bodies of the frame's header and of the first scan's are, and the data after that. */
  readonly frame: number;
  readonly scan: number;
  readonly data: number;
  readonly orientation: number;
}

const OTHER_KIND = 1;
const CUT = 2;

const tableName = (id: number) => `${id & AC_CLASS ? "AC" : "DC"} Huffman table ${id & ~AC_CLASS}`;

/** For the faults of kernels/jpeg/fault.ts that follow those two. */
const causes = (detail: number, width: number, height: number) => [
  "the file has an end marker before any image data",
  "the restart interval is malformed",
  "a quantization table is malformed",
  "a Huffman table is malformed",
  "the file has two frame headers",
  "the frame header is malformed",
  `the frame header gives a width of ${width} and a height of ${height}`,
  "the image data has no frame header before it",
  `component ${detail >> 8} has sampling factors of ${(detail >> 4) & 15} × ${detail & 15}, outside 1 to 4`,
  `quantization table ${detail} is used but not defined`,
  `its sampling factors put ${detail} blocks in a unit, where 10 is the most`,
  "the scan header is malformed",
  `${tableName(detail)} is used but not defined`,
  `${tableName(detail)} is not a valid code`,
];

function errorOf(fault: number, width: number, height: number): Error {
  return fault === CUT ? cutInHeader() : damaged(causes(fault >> 8, width, height)[(fault & 0xff) - CUT - 1]);
}

const endOf = (bytes: Uint8Array, body: number) => body - 2 + Math.max(2, uint16(bytes, body - 2));

/** An address of 0, for a segment that the file lacks, makes `at` negative. */
const bodyAt = (bytes: Uint8Array, at: number) => (at < 0 ? undefined : bytes.subarray(at, endOf(bytes, at)));

/**
 * Has the kernel read up to the image data of `bytes`, which it holds at `file`. Gives undefined for a file that is
 * not a JPEG of a kind that it decodes.
 */
export function readHeader(bytes: Uint8Array, file: number): Header | undefined {
  const at = jpegKernels().jpegReadHeader(file, bytes.length) >> 2;
  // In the order of kernels/jpeg/header.ts.
  const { words } = kernel();
  const fault = words[at];
  if (fault === OTHER_KIND) return undefined;
  if (fault !== 0) throw errorOf(fault, words[at + 1], words[at + 2]);
  const scan = words[at + 10] - file;
  return {
    width: words[at + 1],
    height: words[at + 2],
    componentCount: words[at + 3],
    maxAcross: words[at + 4],
    maxDown: words[at + 5],
    columns: words[at + 6],
    rows: words[at + 7],
    isProgressive: words[at + 8] !== 0,
    frame: words[at + 9] - file,
    scan,
    data: endOf(bytes, scan),
    orientation: orientationOf(bodyAt(bytes, words[at + 11] - file), bodyAt(bytes, words[at + 12] - file)),
  };
}
