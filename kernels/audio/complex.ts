// Four signals are transformed at once, one in each lane, so no step ever shuffles. An element is the four real
// parts, then the four imaginary parts. A twiddle is two floats: the cosine and the sine of −2πk/n.

export const ELEMENT: usize = 32;
export const TWIDDLE: usize = 8;

export function re(at: usize): v128 {
  return v128.load(at);
}

export function im(at: usize): v128 {
  return v128.load(at, 16);
}

export function put(at: usize, real: v128, imaginary: v128): void {
  v128.store(at, real);
  v128.store(at, imaginary, 16);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** The real part of a product with a twiddle. */
export function turnedRe(real: v128, imaginary: v128, twiddle: usize): v128 {
  return sub(mul(real, v128.load32_splat(twiddle)), mul(imaginary, v128.load32_splat(twiddle, 4)));
}

export function turnedIm(real: v128, imaginary: v128, twiddle: usize): v128 {
  return add(mul(real, v128.load32_splat(twiddle, 4)), mul(imaginary, v128.load32_splat(twiddle)));
}

export function putTurned(at: usize, real: v128, imaginary: v128, twiddle: usize): void {
  put(at, turnedRe(real, imaginary, twiddle), turnedIm(real, imaginary, twiddle));
}
