import { add, ELEMENT, im, mul, put, re, sub, TWIDDLE, turnedIm, turnedRe } from "./complex";
import { fft } from "./fft";

/** One sample of each of four frames, times its weight. */
function windowed(sample: usize, hop: usize, weight: usize): v128 {
  let lanes = v128.load32_zero(sample);
  lanes = v128.load32_lane(sample + hop, lanes, 1);
  lanes = v128.load32_lane(sample + 2 * hop, lanes, 2);
  return mul(v128.load32_lane(sample + 3 * hop, lanes, 3), v128.load32_splat(weight));
}

function squared(real: v128, imaginary: v128): v128 {
  return add(mul(real, real), mul(imaginary, imaginary));
}

/** Even samples went in as real parts and odd ones as imaginary. Their spectra are parted, and joined as one. */
function unpackPower(packed: usize, half: u32, twiddles: usize, power: usize): void {
  const quarter = f32x4.splat(0.25);
  for (let bin: u32 = 0; bin <= half >> 1; bin++) {
    const low = packed + bin * ELEMENT;
    const high = packed + (bin ? half - bin : 0) * ELEMENT;
    const evenRe = add(re(low), re(high));
    const evenIm = sub(im(low), im(high));
    const rawRe = add(im(low), im(high));
    const rawIm = sub(re(high), re(low));
    const oddRe = turnedRe(rawRe, rawIm, twiddles + bin * TWIDDLE);
    const oddIm = turnedIm(rawRe, rawIm, twiddles + bin * TWIDDLE);
    v128.store(power + (bin << 4), mul(quarter, squared(add(evenRe, oddRe), add(evenIm, oddIm))));
    v128.store(power + ((half - bin) << 4), mul(quarter, squared(sub(evenRe, oddRe), sub(evenIm, oddIm))));
  }
}

/**
 * The spectra of four frames of `size` samples, `hopLength` apart: size / 2 + 1 vectors at `target`, of powers or of
 * magnitudes. `work` has room for 2 · size elements.
 */
export function spectra(
  signal: usize,
  hopLength: u32,
  size: u32,
  window: usize,
  twiddles: usize,
  work: usize,
  target: usize,
  power: u32,
): void {
  const hop = hopLength << 2;
  const half = size >> 1;
  const spare = work + size * ELEMENT;
  if (size & 1) {
    for (let i: u32 = 0; i < size; i++) {
      put(work + i * ELEMENT, windowed(signal + (i << 2), hop, window + (i << 2)), f32x4.splat(0));
    }
    const bins = fft(work, spare, size, twiddles, size);
    for (let bin: u32 = 0; bin <= half; bin++) {
      v128.store(target + (bin << 4), squared(re(bins + bin * ELEMENT), im(bins + bin * ELEMENT)));
    }
  } else {
    for (let at: u32 = 0; at < size << 2; at += 4)
      v128.store(work + (at << 2), windowed(signal + at, hop, window + at));
    unpackPower(fft(work, spare, half, twiddles, size), half, twiddles, target);
  }
  if (power === 2) return;
  for (let at = target; at <= target + (half << 4); at += 16) v128.store(at, f32x4.sqrt(v128.load(at)));
}
