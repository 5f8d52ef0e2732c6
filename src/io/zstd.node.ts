// libzstd as WebAssembly, from the package zstddec. Its own wrapper ignores libzstd's errors and never frees a
// stream that is left early, so libzstd is called directly. It is installed under another name, since only the
// first caller of a copy is handed the instance. Not node:zlib: it passes over damage after a frame, and in Deno
// it stops at the first frame without an error.

interface Libzstd {
  readonly memory: WebAssembly.Memory;
  malloc(bytes: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
  ZSTD_decompress(to: number, room: number, from: number, length: number): number;
}

const BUFFER_BYTES = 1 << 17;
/** ZSTD_inBuffer and ZSTD_outBuffer are each a pointer, a size and a position. */
const STRUCT_BYTES = 12;
const FAULTS: Readonly<Record<number, string>> = {
  16: 'its window is over 128 MiB; a stream reads it with command: ["zstd", "-dc", "--long=31"]',
  22: "its checksum does not match",
  32: "it needs a dictionary",
  64: "there is no memory for its window",
  70: "it holds more than it should",
};

export class ZstdFault extends Error {}

let loading: Promise<Zstd> | undefined;

export function loadZstd(): Promise<Zstd> {
  loading ??= import("zstd-decoder/stream").then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    const adopt = decoder._init;
    decoder._init = (result) => {
      adopt(result);
      return result.instance.exports;
    };
    return new Zstd((await decoder.init()) as unknown as Libzstd);
  });
  return loading;
}

function checked(result: number): number {
  if (result < 0) throw new ZstdFault(FAULTS[-result] ?? "its data is damaged");
  return result;
}

export class Zstd {
  readonly #lib: Libzstd;

  constructor(lib: Libzstd) {
    this.#lib = lib;
  }

  /** For bytes that must unpack to at most `size`. */
  decompress(bytes: Uint8Array, size: number): Uint8Array {
    const lib = this.#lib;
    const from = this.#allocate(bytes.length + size);
    const to = from + bytes.length;
    try {
      this.#heap().set(bytes, from);
      const length = checked(lib.ZSTD_decompress(to, size, from, bytes.length));
      return this.#heap().slice(to, to + length);
    } finally {
      lib.free(from);
    }
  }

  /** Any number of frames, in pieces of a bounded size. */
  async *stream(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const lib = this.#lib;
    const structs = this.#allocate(2 * (STRUCT_BYTES + BUFFER_BYTES));
    const input = structs + 2 * STRUCT_BYTES;
    const output = input + BUFFER_BYTES;
    const context = lib.ZSTD_createDCtx();
    // Made anew each time, since the memory may have grown.
    const fields = () => new Uint32Array(lib.memory.buffer, structs, 6);
    let wanted = 0;
    try {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += BUFFER_BYTES) {
          const piece = chunk.subarray(at, at + BUFFER_BYTES);
          this.#heap().set(piece, input);
          // libzstd leaves a frame's last byte untaken until it has given all of the frame.
          for (let taken = 0; taken < piece.length;) {
            fields().set([input, piece.length, taken, output, BUFFER_BYTES, 0]);
            wanted = checked(lib.ZSTD_decompressStream(context, structs + STRUCT_BYTES, structs));
            const [, , position, , , made] = fields();
            taken = position;
            if (made > 0) yield this.#heap().slice(output, output + made);
          }
        }
      }
      if (wanted > 0) throw new ZstdFault("it ends inside a frame");
    } finally {
      lib.ZSTD_freeDCtx(context);
      lib.free(structs);
    }
  }

  #heap(): Uint8Array {
    return new Uint8Array(this.#lib.memory.buffer);
  }

  #allocate(bytes: number): number {
    const pointer = bytes < 2 ** 31 ? this.#lib.malloc(bytes) : 0;
    if (pointer === 0) throw new ZstdFault(`there is no memory for its ${bytes} bytes`);
    return pointer;
  }
}
