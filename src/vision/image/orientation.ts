import { kernel } from "./kernel.ts";
import { sourceOfPlanes } from "./planar-source.ts";
import { allocatePlanes } from "./planes.ts";
import type { ImageSource } from "./source.ts";
import { copyTurned, type Turn } from "./turn-planes.ts";

export const turnOf = (orientation: number): Turn => ({
  transposed: orientation >= 5,
  backX: [2, 3, 7, 8].includes(orientation),
  backY: [3, 4, 6, 7].includes(orientation),
});

/** `stored` as its EXIF orientation says to show it. A crop still decodes only its own region. */
export function upright(stored: ImageSource, orientation = 1): ImageSource {
  if (orientation < 2 || orientation > 8) return stored;
  const turn = turnOf(orientation);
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
