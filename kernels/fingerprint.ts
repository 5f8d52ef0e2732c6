const ODD_MULTIPLIER: i32 = 0x2c1b3c6d;

/** Each step is a bijection of the state and of the input, so one changed word always changes the result. */
function mix(state: v128, input: v128, multiplier: v128): v128 {
  const product = i32x4.mul(v128.xor(state, input), multiplier);
  return v128.xor(product, i32x4.shr_u(product, 15));
}

/** Writes 16 bytes that tell this file from another. Overwrites the 64 bytes after the file. */
export function fingerprint(file: usize, length: usize, target: usize): void {
  memory.fill(file + length, 0, 64);
  const multiplier = i32x4.splat(ODD_MULTIPLIER);
  let a = i32x4.splat(i32(length));
  let b = a;
  let c = a;
  let d = a;
  for (let at = file; at < file + length; at += 64) {
    a = mix(a, v128.load(at), multiplier);
    b = mix(b, v128.load(at, 16), multiplier);
    c = mix(c, v128.load(at, 32), multiplier);
    d = mix(d, v128.load(at, 48), multiplier);
  }
  v128.store(
    target,
    mix(mix(mix(mix(multiplier, a, multiplier), b, multiplier), c, multiplier), d, multiplier),
  );
}
