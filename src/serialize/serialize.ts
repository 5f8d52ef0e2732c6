import { invalid } from "../checks.ts";

/**
 * Turns a value into bytes, with its functions, their captured variables and its classes, as a loader does for
 * its workers. Imports are stored by location, so bytes that hold code belong to one installation.
 *
 * @example
 * const scale = 3;
 * const triple = await deserialize<(x: number) => number>(await serialize((x: number) => x * scale));
 */
export async function serialize(value: unknown): Promise<Uint8Array> {
  const [{ pack }, { packetToBytes }] = await Promise.all([import("./pack.ts"), import("./bytes.ts")]);
  return packetToBytes((await pack(value, { sharesMemory: false })).packet);
}

/**
 * Makes the value that {@link serialize} took. This runs the code in the bytes: read only bytes that you trust.
 *
 * @example const copy = await deserialize(await serialize(dataset));
 */
export async function deserialize<T = unknown>(bytes: Uint8Array): Promise<T> {
  if (!ArrayBuffer.isView(bytes)) throw invalid("deserialize", "bytes", "a Uint8Array", bytes);
  const [{ unpack }, { packetFromBytes }] = await Promise.all([import("./unpack.ts"), import("./bytes.ts")]);
  return (await unpack(packetFromBytes(bytes))).value as T;
}
