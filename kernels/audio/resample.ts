/**
 * Writes `count` samples of a polyphase filter. Output i is the dot product of phase i % phases, which has `taps`
 * weights (a multiple of 4), with the source from `starts[phase]` on. Each round of phases moves `step` samples on.
 */
export function resample(
  source: usize,
  target: usize,
  count: u32,
  weights: usize,
  starts: usize,
  phases: u32,
  taps: u32,
  step: u32,
): void {
  const rowBytes = taps << 2;
  let round = source;
  let row = weights;
  let phase: u32 = 0;
  for (let at = target, end = target + (count << 2); at < end; at += 4) {
    let from = round + (load<u32>(starts + (phase << 2)) << 2);
    const rowEnd = row + rowBytes;
    let sum = f32x4.splat(0);
    do {
      sum = f32x4.add(sum, f32x4.mul(v128.load(from), v128.load(row)));
      from += 16;
      row += 16;
    } while (row < rowEnd);
    sum = f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1));
    v128.store32_lane(at, f32x4.add(sum, f32x4.shuffle(sum, sum, 1, 0, 3, 2)), 0);
    if (++phase === phases) {
      phase = 0;
      row = weights;
      round += step << 2;
    }
  }
}
