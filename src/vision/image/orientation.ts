import { kernel } from "./kernel.ts";
import { sourceOfPlanes } from "./planar-source.ts";
import { allocatePlanes } from "./planes.ts";
import type { ImageSource, Planes } from "./source.ts";

/** How the upright picture reads the stored one: whether its rows are stored columns, and which stored axes run backwards. */
interface Turn {
  readonly transposed: boolean;
  readonly backX: boolean;
  readonly backY: boolean;
}

/** A transposition works in strips this wide, whose source rows stay in the processor's cache. */
const STRIP = 64;

/** `stored` as its EXIF orientation says to show it. A crop still decodes only its own region. */
export function upright(stored: ImageSource, orientation = 1): ImageSource {
  if (orientation < 2 || orientation > 8) return stored;
  const turn: Turn = {
    transposed: orientation >= 5,
    backX: [2, 3, 7, 8].includes(orientation),
    backY: [3, 4, 6, 7].includes(orientation),
  };
  const size = turn.transposed ? { width: stored.height, height: stored.width } : stored;
  const source = sourceOfPlanes(size.width, size.height, stored.channels, (region) => {
    const { top, left, height, width } = turn.transposed
      ? { top: region.left, left: region.top, height: region.width, width: region.height }
      : region;
    const planes = allocatePlanes(region.width, region.height, stored.channels);
    kernel().scoped(() => {
      const storedTop = turn.backY ? stored.height - top - height : top;
      const storedLeft = turn.backX ? stored.width - left - width : left;
      copyTurned(stored.toPlanes({ top: storedTop, left: storedLeft, height, width }), planes, turn);
    });
    return planes;
  });
  const reduced = stored.reduced?.bind(stored);
  if (reduced) source.reduced = (factor) => upright(reduced(factor), orientation);
  return source;
}

function copyTurned(from: Planes, to: Planes, { transposed, backX, backY }: Turn): void {
  const { bytes } = kernel();
  const stepX = backX ? -1 : 1;
  const stepY = backY ? -from.rowStride : from.rowStride;
  const [across, down] = transposed ? [stepY, stepX] : [stepX, stepY];
  const corner =
    from.pointer + (backX ? from.width - 1 : 0) + (backY ? (from.height - 1) * from.rowStride : 0);
  const span = transposed ? STRIP : to.width;
  for (let c = 0; c < to.channels; c++) {
    for (let left = 0; left < to.width; left += span) {
      const count = Math.min(span, to.width - left);
      for (let y = 0; y < to.height; y++) {
        const source = corner + c * from.planeStride + y * down + left * across;
        gather(bytes, source, across, to.pointer + c * to.planeStride + y * to.rowStride + left, count);
      }
    }
  }
}

function gather(bytes: Uint8Array, source: number, step: number, target: number, count: number): void {
  for (let i = 0, at = source; i < count; i++, at += step) bytes[target + i] = bytes[at];
}
