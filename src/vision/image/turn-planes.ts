import { kernel } from "./kernel.ts";
import type { Planes } from "./source.ts";

/** How a picture reads the stored one: whether its rows are stored columns, and which stored axes run backwards. */
export interface Turn {
  readonly transposed: boolean;
  readonly backX: boolean;
  readonly backY: boolean;
}

/** The target's shape, and the signed distances between the source's rows and between its pixels. */
type Walk = Planes & { memory: DataView; rowStep: number; step: number; mirror: boolean };

/** Pixels move as 32-bit words. Reading one as big-endian mirrors it. */
const WORD = 4;
/** A transposition works in strips of this many source rows, which stay in the processor's cache. */
const STRIP = 64;

/** Fills `to`, from `allocatePlanes`, whose padded rows have room for a whole last word. */
export function copyTurned(from: Planes, to: Planes, { transposed, backX, backY }: Turn): void {
  const memory = new DataView(kernel().bytes.buffer);
  const rowStep = backY ? -from.rowStride : from.rowStride;
  const firstWord = (backX ? from.width - WORD : 0) + (backY ? (from.height - 1) * from.rowStride : 0);
  const walk = { ...to, memory, rowStep, mirror: backX, step: backX ? -1 : 1 };
  for (let c = 0; c < to.channels; c++) {
    const source = from.pointer + c * from.planeStride + firstWord;
    (transposed ? transpose : copy)(walk, source, to.pointer + c * to.planeStride);
  }
}

function copy(
  { memory, rowStep, mirror, step, width, height, rowStride }: Walk,
  source: number,
  target: number,
): void {
  for (let y = 0; y < height; y++, source += rowStep, target += rowStride) {
    for (let x = 0; x < width; x += WORD)
      memory.setInt32(target + x, memory.getInt32(source + x * step, !mirror), true);
  }
}

function transpose(
  { memory, rowStep, mirror, step, width, height, rowStride }: Walk,
  source: number,
  target: number,
): void {
  for (let left = 0; left < width; left += STRIP) {
    const right = Math.min(left + STRIP, width);
    for (let y = 0; y < height; y += WORD) {
      for (let x = left; x < right; x += WORD) {
        const at = source + x * rowStep + y * step;
        const a = memory.getInt32(at, !mirror);
        const b = x + 1 < width ? memory.getInt32(at + rowStep, !mirror) : 0;
        const c = x + 2 < width ? memory.getInt32(at + 2 * rowStep, !mirror) : 0;
        const d = x + 3 < width ? memory.getInt32(at + 3 * rowStep, !mirror) : 0;
        // A 4×4 block: pair up the rows' even and odd bytes, then their halves.
        const evenAb = (a & 0xff00ff) | ((b & 0xff00ff) << 8);
        const evenCd = (c & 0xff00ff) | ((d & 0xff00ff) << 8);
        const oddAb = ((a >> 8) & 0xff00ff) | (b & ~0xff00ff);
        const oddCd = ((c >> 8) & 0xff00ff) | (d & ~0xff00ff);
        const out = target + y * rowStride + x;
        memory.setInt32(out, (evenAb & 0xffff) | (evenCd << 16), true);
        if (y + 1 < height) memory.setInt32(out + rowStride, (oddAb & 0xffff) | (oddCd << 16), true);
        if (y + 2 < height) memory.setInt32(out + 2 * rowStride, (evenAb >>> 16) | (evenCd & ~0xffff), true);
        if (y + 3 < height) memory.setInt32(out + 3 * rowStride, (oddAb >>> 16) | (oddCd & ~0xffff), true);
      }
    }
  }
}
