/**
 * For four frames, writes `rows` weighted sums of the source's rows. `spans` holds the first source row and the
 * number of them for each sum, and `weights` all their weights in turn. Strides are in bytes.
 */
export function weighBands(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  rows: u32,
  spans: usize,
  weights: usize,
): void {
  let weight = weights;
  for (let row: u32 = 0; row < rows; row++) {
    let from = source + load<u32>(spans + (row << 3)) * sourceStride;
    let sum = f32x4.splat(0);
    for (const end = weight + (load<u32>(spans + (row << 3), 4) << 2); weight < end; weight += 4) {
      sum = f32x4.add(sum, f32x4.mul(v128.load(from), v128.load32_splat(weight)));
      from += sourceStride;
    }
    v128.store(target + row * targetStride, sum);
  }
}
