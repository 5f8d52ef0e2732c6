/** Python's `round`, which torchvision uses for sizes and corners: a half goes to the even neighbour. */
export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** Entry `index` of torch's float32 linspace, whose rounding decides whole pixels and thresholds. */
export function spaced(first: number, last: number, index: number, count: number): number {
  const start = Math.fround(first);
  const end = Math.fround(last);
  const step = count > 1 ? Math.fround(Math.fround(end - start) / (count - 1)) : 0;
  return Math.fround(index < count >> 1 ? start + step * index : end - step * (count - 1 - index));
}
