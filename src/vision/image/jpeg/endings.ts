// Prepares JPEGs that end oddly for libjpeg, which decodes the kinds that the kernel does not.
import { concatBytes } from "../../../io/bytes.ts";
import { sniffFormat } from "../sniff-format.ts";
import {
  BASELINE_FRAME,
  END_OF_IMAGE,
  HUFFMAN_TABLES,
  nextSegment,
  PROGRESSIVE_FRAME,
  QUANTIZATION_TABLES,
  RESTART_INTERVAL,
  START_OF_SCAN,
} from "./segments.ts";

const BETWEEN_SCANS = [HUFFMAN_TABLES, START_OF_SCAN, QUANTIZATION_TABLES, RESTART_INTERVAL];

/** libjpeg copes with a JPEG that ends inside a scan, but not with one that ends in the tables between two. */
export function withoutCutSegment(bytes: Uint8Array): Uint8Array {
  if (sniffFormat(bytes) !== "jpeg") return bytes;
  const at = bytes.findLastIndex((byte, i) => byte === 0xff && BETWEEN_SCANS.includes(bytes[i + 1]));
  const whole = at < 0 || at + 2 + bytes[at + 2] * 256 + bytes[at + 3] <= bytes.length;
  return whole ? bytes : bytes.subarray(0, at);
}

/**
 * A JPEG without an end marker, continued in two different ways. If both give the same pixels, none were missing.
 * Only for a file of one Huffman-coded scan: others may lack a whole scan.
 */
export function withTwoEndings(bytes: Uint8Array): Uint8Array[] | undefined {
  let segment = sniffFormat(bytes) === "jpeg" ? nextSegment(bytes, 2) : undefined;
  let components: number | undefined;
  for (; segment && segment.marker !== START_OF_SCAN; segment = nextSegment(bytes, segment.end)) {
    if (segment.marker >= BASELINE_FRAME && segment.marker < PROGRESSIVE_FRAME) components = segment.body[5];
  }
  if (!segment || segment.body[0] !== components) return undefined;
  return [[], [0xaa, 0xaa, 0xaa, 0xaa]].map((filler) =>
    concatBytes([bytes, Uint8Array.of(...filler, 0xff, END_OF_IMAGE)]),
  );
}
