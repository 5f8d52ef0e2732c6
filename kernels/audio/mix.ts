/** Replaces the first of `channels` rows of `count` floats, which lie `stride` bytes apart, with their mean. */
export function mixDown(rows: usize, stride: usize, channels: u32, count: u32): void {
  const divisor = f32x4.splat(channels as f32);
  for (let at = rows; at < rows + (count << 2); at += 16) {
    let sum = v128.load(at);
    for (let channel: u32 = 1; channel < channels; channel++)
      sum = f32x4.add(sum, v128.load(at + channel * stride));
    v128.store(at, f32x4.div(sum, divisor));
  }
}
