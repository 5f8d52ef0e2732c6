// Converts rows between interleaved and planar pixels. Vector paths write up to 15 pixels past `width`.

// Swizzles by tables in memory, because V8 builds the masks of a literal shuffle anew at each use.
const SPLIT_PICKS: usize = memory.data(144, 16);
const MERGE_PICKS: usize = memory.data(144, 16);
const NO_BYTE: u32 = 0x80;

export function splitRow(
  source: usize,
  target: usize,
  planeStride: usize,
  width: usize,
  channels: usize,
): void {
  if (channels === 1) {
    memory.copy(target, source, width);
  } else if (channels === 3) {
    for (let x: usize = 0; x < width; x += 16)
      inline.always(rearrange(source + x * 3, 16, target + x, planeStride, SPLIT_PICKS));
  } else if (channels === 4) {
    for (let x: usize = 0; x < width; x += 16) splitFour(source + x * 4, target + x, planeStride);
  } else {
    for (let channel: usize = 0; channel < channels; channel++) {
      const plane = target + channel * planeStride;
      for (let x: usize = 0; x < width; x++) store<u8>(plane + x, load<u8>(source + x * channels + channel));
    }
  }
}

export function mergeRow(
  source: usize,
  planeStride: usize,
  target: usize,
  width: usize,
  channels: usize,
): void {
  if (channels === 1) {
    memory.copy(target, source, width);
  } else if (channels === 3) {
    for (let x: usize = 0; x < width; x += 16)
      inline.always(rearrange(source + x, planeStride, target + x * 3, 16, MERGE_PICKS));
  } else {
    for (let channel: usize = 0; channel < channels; channel++) {
      const plane = source + channel * planeStride;
      for (let x: usize = 0; x < width; x++) store<u8>(target + x * channels + channel, load<u8>(plane + x));
    }
  }
}

function evenBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
}

function oddBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31);
}

function splitFour(source: usize, target: usize, planeStride: usize): void {
  const evenLow = evenBytes(v128.load(source), v128.load(source, 16));
  const evenHigh = evenBytes(v128.load(source, 32), v128.load(source, 48));
  const oddLow = oddBytes(v128.load(source), v128.load(source, 16));
  const oddHigh = oddBytes(v128.load(source, 32), v128.load(source, 48));
  v128.store(target, evenBytes(evenLow, evenHigh));
  v128.store(target + planeStride, evenBytes(oddLow, oddHigh));
  v128.store(target + 2 * planeStride, oddBytes(evenLow, evenHigh));
  v128.store(target + 3 * planeStride, oddBytes(oddLow, oddHigh));
}

/** Picks one vector's bytes out of three. */
function gather(a: v128, b: v128, c: v128, picks: usize): v128 {
  const fromTwo = v128.or(i8x16.swizzle(a, v128.load(picks)), i8x16.swizzle(b, v128.load(picks, 16)));
  return v128.or(fromTwo, i8x16.swizzle(c, v128.load(picks, 32)));
}

/** Rearranges three vectors, `sourceStep` apart, into three that are `targetStep` apart. */
function rearrange(source: usize, sourceStep: usize, target: usize, targetStep: usize, picks: usize): void {
  const a = v128.load(source);
  const b = v128.load(source + sourceStep);
  const c = v128.load(source + 2 * sourceStep);
  v128.store(target, gather(a, b, c, picks));
  v128.store(target + targetStep, gather(a, b, c, picks + 48));
  v128.store(target + 2 * targetStep, gather(a, b, c, picks + 96));
}

/** Has byte `to` of the 48 that `rearrange` writes come from byte `from` of those it reads. */
function pick(picks: usize, to: u32, from: u32): void {
  for (let vector: u32 = 0; vector < 3; vector++) {
    store<u8>(picks + (to >> 4) * 48 + vector * 16 + (to & 15), vector === from >> 4 ? from & 15 : NO_BYTE);
  }
}

for (let interleaved: u32 = 0; interleaved < 48; interleaved++) {
  const planar = (interleaved % 3) * 16 + interleaved / 3;
  pick(SPLIT_PICKS, planar, interleaved);
  pick(MERGE_PICKS, interleaved, planar);
}
