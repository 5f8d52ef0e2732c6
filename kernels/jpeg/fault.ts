// Why a header is not read. src/vision/image/jpeg/header.ts has a sentence for each, in this order.
export enum Fault {
  NONE,
  /** Perhaps a sound file, of a kind that another decoder takes. */
  OTHER_KIND,
  CUT,
  EARLY_END,
  RESTART_INTERVAL,
  QUANTIZER,
  HUFFMAN_TABLE,
  TWO_FRAMES,
  FRAME,
  NO_AREA,
  NO_FRAME,
  SAMPLING,
  NO_QUANTIZER,
  MCU_SIZE,
  SCAN,
  NO_HUFFMAN_TABLE,
  INVALID_CODES,
}

/** A fault in the low byte, and above it a number for its sentence. */
export function faultWith(fault: Fault, detail: u32): u32 {
  return fault | (detail << 8);
}
