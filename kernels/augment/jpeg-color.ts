// libjpeg's way from RGB to YCbCr with halved chroma, and back. Factors are in 16.16.

const HALF = 1 << 15;
const CHROMA_BIAS = (128 << 16) + HALF - 1;

/** Writes luma, and a `chroma` plane of Cb followed by one of Cr, each with a sample for 2 × 2 pixels. */
export function toYCbCr(
  source: usize,
  sourceStride: i32,
  luma: usize,
  lumaStride: i32,
  width: i32,
  height: i32,
  sourcePlaneStride: i32,
  chroma: usize,
  chromaStride: i32,
  chromaPlaneStride: i32,
): void {
  for (let row = 0; row * 2 < height; row++) {
    // Chroma goes on to the end of its last block, from the last column of pixels.
    for (let column = 0; column < ((width + 15) >> 4) << 3; column++) {
      // The rounding alternates.
      let cb = 1 + (column & 1);
      let cr = cb;
      for (let corner = 0; corner < 4; corner++) {
        const x = min(column * 2 + (corner & 1), width - 1);
        const y = min(row * 2 + (corner >> 1), height - 1);
        const pixel = source + y * sourceStride + x;
        const red = i32(load<u8>(pixel));
        const green = i32(load<u8>(pixel + sourcePlaneStride));
        const blue = i32(load<u8>(pixel + 2 * sourcePlaneStride));
        store<u8>(luma + y * lumaStride + x, (19595 * red + 38470 * green + 7471 * blue + HALF) >> 16);
        cb += (32768 * blue - 11059 * red - 21709 * green + CHROMA_BIAS) >> 16;
        cr += (32768 * red - 27439 * green - 5329 * blue + CHROMA_BIAS) >> 16;
      }
      store<u8>(chroma + row * chromaStride + column, cb >> 2);
      store<u8>(chroma + chromaPlaneStride + row * chromaStride + column, cr >> 2);
    }
  }
}

/** The reverse of `toYCbCr`, with a triangle filter on the chroma. */
export function fromYCbCr(
  luma: usize,
  lumaStride: i32,
  target: usize,
  targetStride: i32,
  width: i32,
  height: i32,
  targetPlaneStride: i32,
  chroma: usize,
  chromaStride: i32,
  chromaPlaneStride: i32,
): void {
  // libjpeg only repeats samples where a row has fewer than three.
  const reach = width > 4 ? 1 : 0;
  for (let y = 0; y < height; y++) {
    const near = chroma + (y >> 1) * chromaStride;
    const far = chroma + neighbourOf(y, reach, height) * chromaStride;
    for (let x = 0; x < width; x++) {
      const side = neighbourOf(x, reach, width);
      const cb = enlarged(near, far, x, side);
      const cr = enlarged(near + chromaPlaneStride, far + chromaPlaneStride, x, side);
      const level = i32(load<u8>(luma + y * lumaStride + x));
      const pixel = target + y * targetStride + x;
      storeLevel(pixel, level + ((91881 * cr + HALF) >> 16));
      storeLevel(pixel + targetPlaneStride, level + ((HALF - 22554 * cb - 46802 * cr) >> 16));
      storeLevel(pixel + 2 * targetPlaneStride, level + ((116130 * cb + HALF) >> 16));
    }
  }
}

/** The chroma sample that is second nearest to a pixel, along an axis of `length` pixels. */
function neighbourOf(pixel: i32, reach: i32, length: i32): i32 {
  return min(max((pixel >> 1) + (pixel & 1 ? reach : -reach), 0), (length - 1) >> 1);
}

function enlarged(near: usize, far: usize, x: i32, side: i32): i32 {
  const own = 3 * i32(load<u8>(near + (x >> 1))) + i32(load<u8>(far + (x >> 1)));
  const other = 3 * i32(load<u8>(near + side)) + i32(load<u8>(far + side));
  return ((3 * own + other + 8 - (x & 1)) >> 4) - 128;
}

function storeLevel(target: usize, level: i32): void {
  store<u8>(target, min(max(level, 0), 255));
}
