import { isOverrun, moveTo, position } from "./bits";
import { checksum } from "./crc";
import { readSubframe } from "./subframe";

const LEFT_SIDE: u32 = 8;
const SIDE_RIGHT: u32 = 9;
const MID_SIDE: u32 = 10;

const INVALID = -1;
const CUT_SHORT = -2;

function undoStereo(first: usize, second: usize, count: u32, coding: u32): void {
  for (let at: u32 = 0; at < count << 3; at += 16) {
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    if (coding === LEFT_SIDE) {
      v128.store(second + at, i64x2.sub(a, b));
    } else if (coding === SIDE_RIGHT) {
      v128.store(first + at, i64x2.add(a, b));
    } else {
      // Only the low 32 bits are kept, so a logical shift serves, and x86 has no arithmetic one.
      const right = i64x2.sub(a, i64x2.shr_u(b, 1));
      v128.store(first + at, i64x2.add(right, b));
      v128.store(second + at, right);
    }
  }
}

/** In place: the floats fill the first half of the samples' memory. */
function toFloats(samples: usize, count: u32, depth: u32): void {
  const scale = f32x4.splat(1 / (((1 as u64) << (depth - 1)) as f32));
  for (let i: u32 = 0; i < count; i += 4) {
    const from = samples + (i << 3);
    const integers = i32x4.shuffle(v128.load(from), v128.load(from, 16), 0, 2, 4, 6);
    v128.store(samples + (i << 2), f32x4.mul(f32x4.convert_i32x4_s(integers), scale));
  }
}

/**
 * Decodes the frame at byte `start` of the open stream, whose header ends at `body`, to float32 channels that lie
 * `stride` bytes apart and have room for `count` i64 and one more vector. Gives the frame's end, or a negative fault.
 */
export function decodeFlacFrame(
  start: u32,
  body: u32,
  count: u32,
  depth: u32,
  coding: u32,
  target: usize,
  stride: usize,
): i32 {
  const channels = coding < LEFT_SIDE ? coding + 1 : 2;
  const side: u32 = coding === SIDE_RIGHT ? 0 : coding === LEFT_SIDE || coding === MID_SIDE ? 1 : channels;
  moveTo(body << 3);
  for (let channel: u32 = 0; channel < channels; channel++) {
    const isValid = readSubframe(target + channel * stride, count, channel === side ? depth + 1 : depth);
    if (isOverrun()) return CUT_SHORT;
    if (!isValid) return INVALID;
  }
  const end = ((position + 7) >> 3) + 2;
  moveTo(end << 3);
  if (isOverrun()) return CUT_SHORT;
  if (checksum(start, end)) return INVALID;
  if (coding >= LEFT_SIDE) undoStereo(target, target + stride, count, coding);
  for (let channel: u32 = 0; channel < channels; channel++) toFloats(target + channel * stride, count, depth);
  return end;
}
