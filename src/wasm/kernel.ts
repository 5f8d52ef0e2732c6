const PAGE_BYTES = 65_536;
/** Pointers stay below 2 GB, so they are the same number signed or unsigned. */
const MAX_BYTES = 2 ** 31 - PAGE_BYTES;
/** Spare bytes on both sides of each allocation, so that SIMD loops may run past the ends of their data. */
const MARGIN = 64;

function fromBase64(base64: string): Uint8Array<ArrayBuffer> {
  // The loop below runs before V8 has optimized it, which would add several milliseconds to every worker's start.
  if (globalThis.Buffer) return globalThis.Buffer.from(base64, "base64");
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/**
 * An instance of one of the binaries built from kernels/. Its memory is the kernels' static tables, then a stack that this
 * class manages: kernels never allocate. Work on the stack is synchronous, inside {@link Kernel.scoped}.
 */
export class Kernel {
  /** Each area of the code casts this to an interface of the functions that it calls. */
  readonly exports: unknown;
  /** The whole memory. Read these again after `allocate`, which may replace them. */
  bytes: Uint8Array;
  words: Int32Array;
  readonly #memory: WebAssembly.Memory;
  readonly #tooLarge: () => Error;
  #size: number;
  #top: number;

  constructor(base64: string, tooLarge: () => Error) {
    this.#tooLarge = tooLarge;
    // V8 knows a binary that another thread has compiled, and shares its code, optimized functions included.
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(fromBase64(base64)));
    this.exports = exports;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.#top = (exports.stackBase as () => number)();
    this.bytes = new Uint8Array(this.#memory.buffer);
    this.words = new Int32Array(this.#memory.buffer);
    this.#size = this.bytes.length;
  }

  /** A 64-byte-aligned pointer to memory that holds old values, valid until the enclosing scope ends. */
  allocate(byteLength: number): number {
    const pointer = Math.ceil(this.#top / MARGIN) * MARGIN + MARGIN;
    const end = pointer + byteLength + MARGIN;
    if (!(end <= this.#size)) this.#grow(end);
    this.#top = end;
    return pointer;
  }

  /** Apart from `allocate`, which V8 compiles again into each of its many callers. */
  #grow(end: number): void {
    if (!(end <= MAX_BYTES)) throw this.#tooLarge();
    this.#memory.grow(Math.ceil((end - this.#size) / PAGE_BYTES));
    this.bytes = new Uint8Array(this.#memory.buffer);
    this.words = new Int32Array(this.#memory.buffer);
    this.#size = this.bytes.length;
  }

  /** Runs `work`, then frees all that it allocated. */
  scoped<T>(work: () => T): T {
    const top = this.#top;
    try {
      return work();
    } finally {
      this.#top = top;
    }
  }
}
