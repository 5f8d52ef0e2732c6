import { damaged } from "../decode-errors.ts";
import { viewOf } from "../readers/samples.ts";

const HEADER_BYTES = 13;
const INDEXED = 3;
const COLOR_TYPES: Record<number, { channels: number; depths: number[] } | undefined> = {
  0: { channels: 1, depths: [1, 2, 4, 8, 16] },
  2: { channels: 3, depths: [8, 16] },
  [INDEXED]: { channels: 1, depths: [1, 2, 4, 8] },
  4: { channels: 2, depths: [8, 16] },
  6: { channels: 4, depths: [8, 16] },
};

export interface Header {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  /** Bits in a sample. */
  readonly depth: number;
  readonly indexed: boolean;
  readonly interlaced: boolean;
}

export function readHeader(chunk: Uint8Array): Header {
  const [depth, colorType, compression, filtering, interlace] = chunk.subarray(8, HEADER_BYTES);
  const kind = COLOR_TYPES[colorType];
  if (!kind?.depths.includes(depth) || compression !== 0 || filtering !== 0 || !(interlace <= 1)) {
    throw damaged("its header describes no kind of PNG");
  }
  const view = viewOf(chunk);
  return {
    width: view.getUint32(0),
    height: view.getUint32(4),
    channels: kind.channels,
    depth,
    indexed: colorType === INDEXED,
    interlaced: interlace === 1,
  };
}
