// V8 frees a dropped buffer only in a collection, and a photo's worth for each sample brings on a full one every few
// batches. So a dataset frees the bytes that it made for a transform, if that is known to keep none of them.

const BORROWS = Symbol.for("batchmill.borrowsBytes");

/** Marks a built-in transform whose result never refers to its input, and which shows that to no user code. */
export function borrowsBytes(transform: object): void {
  Object.defineProperty(transform, BORROWS, { value: true });
}

/** Call it once `transform` is done with `input`, which no one else may have seen. */
export function freeIfBorrowed(transform: object, input: unknown): void {
  if (!(BORROWS in transform && input instanceof Uint8Array)) return;
  const { buffer } = input;
  if (buffer instanceof ArrayBuffer && buffer.byteLength === input.length) buffer.transfer(0);
}
