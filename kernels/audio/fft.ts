// Stockham's FFT, for any length. Each butterfly reads elements `gap` apart from `from` on, and writes elements
// `step` apart from `to` on, turning its k-th output by the twiddle `k · turn` bytes into the table.
import { add, ELEMENT, im, mul, put, putTurned, re, sub, TWIDDLE, turnedIm, turnedRe } from "./complex";

function butterfly4(from: usize, gap: usize, to: usize, step: usize, twiddles: usize, turn: usize): void {
  const b = from + gap;
  const c = b + gap;
  const d = c + gap;
  const evenSumRe = add(re(from), re(c));
  const evenSumIm = add(im(from), im(c));
  const evenRe = sub(re(from), re(c));
  const evenIm = sub(im(from), im(c));
  const oddSumRe = add(re(b), re(d));
  const oddSumIm = add(im(b), im(d));
  const oddRe = sub(re(b), re(d));
  const oddIm = sub(im(b), im(d));
  put(to, add(evenSumRe, oddSumRe), add(evenSumIm, oddSumIm));
  putTurned(to + step, add(evenRe, oddIm), sub(evenIm, oddRe), twiddles + turn);
  putTurned(to + 2 * step, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm), twiddles + 2 * turn);
  putTurned(to + 3 * step, sub(evenRe, oddIm), add(evenIm, oddRe), twiddles + 3 * turn);
}

/** Any radix, in time that grows with its square. The radix's own roots of unity lie `root` bytes apart. */
function butterfly(
  from: usize,
  gap: usize,
  to: usize,
  step: usize,
  twiddles: usize,
  turn: usize,
  radix: u32,
  root: usize,
): void {
  const circle = radix * root;
  for (let k: u32 = 0; k < radix; k++) {
    let real = re(from);
    let imaginary = im(from);
    let angle: usize = 0;
    for (let j: u32 = 1; j < radix; j++) {
      const at = from + j * gap;
      angle += k * root;
      angle = select(angle - circle, angle, angle >= circle);
      real = add(real, turnedRe(re(at), im(at), twiddles + angle));
      imaginary = add(imaginary, turnedIm(re(at), im(at), twiddles + angle));
    }
    putTurned(to + k * step, real, imaginary, twiddles + k * turn);
  }
}

/** Speech is cut into frames of 400 samples, so fives are common. */
function butterfly5(
  from: usize,
  gap: usize,
  to: usize,
  step: usize,
  twiddles: usize,
  turn: usize,
  root: usize,
): void {
  const b = from + gap;
  const c = b + gap;
  const d = c + gap;
  const e = d + gap;
  const outerSumRe = add(re(b), re(e));
  const outerSumIm = add(im(b), im(e));
  const innerSumRe = add(re(c), re(d));
  const innerSumIm = add(im(c), im(d));
  const outerRe = sub(re(b), re(e));
  const outerIm = sub(im(b), im(e));
  const innerRe = sub(re(c), re(d));
  const innerIm = sub(im(c), im(d));
  put(to, add(re(from), add(outerSumRe, innerSumRe)), add(im(from), add(outerSumIm, innerSumIm)));
  // Outputs k and 5 − k share their terms, with the sines negated.
  for (let k: u32 = 1; k <= 2; k++) {
    const outer = twiddles + k * root;
    const inner = outer + k * root;
    const cosinesRe = add(re(from), weighed(outerSumRe, outer, innerSumRe, inner));
    const cosinesIm = add(im(from), weighed(outerSumIm, outer, innerSumIm, inner));
    const sinesRe = weighed(outerRe, outer + 4, innerRe, inner + 4);
    const sinesIm = weighed(outerIm, outer + 4, innerIm, inner + 4);
    putTurned(to + k * step, sub(cosinesRe, sinesIm), add(cosinesIm, sinesRe), twiddles + k * turn);
    putTurned(
      to + (5 - k) * step,
      add(cosinesRe, sinesIm),
      sub(cosinesIm, sinesRe),
      twiddles + (5 - k) * turn,
    );
  }
}

function weighed(a: v128, weightOfA: usize, b: v128, weightOfB: usize): v128 {
  return add(mul(a, v128.load32_splat(weightOfA)), mul(b, v128.load32_splat(weightOfB)));
}

function nextRadix(length: u32): u32 {
  if (length % 4 === 0) return 4;
  let radix: u32 = 2;
  while (length % radix) radix++;
  return radix;
}

/**
 * Transforms `length` elements, going back and forth between `first` and `second`, and gives the one that holds the
 * result. `twiddles` go round the circle in `circle` steps, a multiple of `length`.
 */
export function fft(first: usize, second: usize, length: u32, twiddles: usize, circle: u32): usize {
  let source = first;
  let target = second;
  for (let done: u32 = 1; done < length;) {
    const radix = nextRadix(length / done);
    const gap = (length / radix) * ELEMENT;
    const step = done * ELEMENT;
    const root = (circle / radix) * TWIDDLE;
    const turnStep = done * (circle / length) * TWIDDLE;
    let to = target;
    for (
      let from = source, turn: usize = 0;
      from < source + gap;
      turn += turnStep, to += (radix - 1) * step
    ) {
      for (const end = from + step; from < end; from += ELEMENT, to += ELEMENT) {
        if (radix === 4) inline.always(butterfly4(from, gap, to, step, twiddles, turn));
        else if (radix === 5) inline.always(butterfly5(from, gap, to, step, twiddles, turn, root));
        else inline.always(butterfly(from, gap, to, step, twiddles, turn, radix, root));
      }
    }
    const written = target;
    target = source;
    source = written;
    done *= radix;
  }
  return source;
}
