// Pillow resizes colour weighted by alpha, so that the colour of transparent pixels does not bleed.

export function premultiplyAlpha(
  colour: usize,
  alpha: usize,
  stride: usize,
  width: usize,
  height: usize,
): void {
  for (let row: usize = 0; row < height * stride; row += stride) {
    for (let at = row; at < row + width; at++) {
      const product = u32(load<u8>(colour + at)) * load<u8>(alpha + at) + 128;
      store<u8>(colour + at, (product + (product >> 8)) >> 8);
    }
  }
}

export function unpremultiplyAlpha(
  colour: usize,
  alpha: usize,
  stride: usize,
  width: usize,
  height: usize,
): void {
  for (let row: usize = 0; row < height * stride; row += stride) {
    for (let at = row; at < row + width; at++) {
      const opacity = u32(load<u8>(alpha + at));
      if (opacity === 0 || opacity === 255) continue;
      store<u8>(colour + at, min<u32>((u32(load<u8>(colour + at)) * 255) / opacity, 255));
    }
  }
}
