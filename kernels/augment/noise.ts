/**
 * Turns an even number of random uint32 into standard normal float32, in place, by Box and Muller's method.
 * It is a kernel because JavaScript engines disagree on the last bit of a logarithm, and WebAssembly's do not.
 */
export function toNormals(values: usize, count: usize): void {
  const unit: f32 = 1.0 / 4294967296.0;
  for (const end = values + count * 4; values < end; values += 8) {
    const radius = sqrt<f32>(-2 * Mathf.log((f32(load<u32>(values)) + 0.5) * unit));
    const angle = f32(load<i32>(values, 4)) * (2 * Mathf.PI * unit);
    store<f32>(values, radius * Mathf.cos(angle));
    store<f32>(values, radius * Mathf.sin(angle), 4);
  }
}
