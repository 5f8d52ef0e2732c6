import { Unzlib } from "fflate";

/** Fed in slices, so that a bomb is stopped soon after it passes the limit. */
const SLICE_BYTES = 16_384;

export function inflate(stream: Uint8Array, expectedBytes: number, maxBytes: number): Uint8Array {
  const result = new Uint8Array(expectedBytes);
  let length = 0;
  const inflater = new Unzlib((chunk) => {
    if (length < expectedBytes) result.set(chunk.subarray(0, expectedBytes - length), length);
    length += chunk.length;
    if (length > maxBytes) throw new RangeError(`more than ${maxBytes} bytes`);
  });
  for (let start = 0; start < stream.length; start += SLICE_BYTES) {
    inflater.push(stream.subarray(start, start + SLICE_BYTES));
  }
  return result.subarray(0, length);
}
