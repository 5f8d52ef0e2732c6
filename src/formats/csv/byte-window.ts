import { Buffer, isUtf8 } from "node:buffer";
import { withLongHead } from "../../io/bytes.ts";
import { decodeChunks, encodingError } from "../../io/text/decode-text.ts";
import {
  detectEncoding,
  type Encoding,
  HEAD_BYTES,
  type TextOptions,
  wholeLength,
} from "../../io/text/encoding.ts";

const UTF8: Encoding = { label: "utf-8", markLength: 0, unit: 1, bigEndian: false };

/** The part of a text that has been read and not yet used, as UTF-8. Its memory is reused. */
export class ByteWindow {
  readonly name: string;
  /** Whether offsets are those of the content, and not of its recoding. */
  isOwnBytes = true;
  /** Where the window starts. The line is NaN in the middle of a file, where the lines before are unknown. */
  offset: number;
  line: number;
  isLast = false;
  readonly #source: AsyncGenerator<Uint8Array>;
  #chunks: AsyncIterator<Uint8Array>;
  #encoding = UTF8;
  #memory = Buffer.alloc(0);
  #start = 0;
  #checked = 0;
  #end = 0;

  /** For UTF-8 that starts at a known place. */
  constructor(name: string, chunks: AsyncGenerator<Uint8Array>, offset: number, line: number) {
    this.name = name;
    this.#source = this.#chunks = chunks;
    this.offset = offset;
    this.line = line;
  }

  /** For a whole file, in any encoding. */
  static open(chunks: AsyncGenerator<Uint8Array>, options: TextOptions): ByteWindow {
    const window = new ByteWindow(options.name, chunks, 0, 1);
    window.#chunks = window.#asUtf8(withLongHead(chunks, HEAD_BYTES), options);
    return window;
  }

  async *#asUtf8(chunks: AsyncGenerator<Uint8Array>, options: TextOptions): AsyncGenerator<Uint8Array> {
    const { value: head } = await chunks.next();
    if (!head) return;
    const encoding = detectEncoding(head, options);
    async function* from(start: number) {
      yield head.subarray(start) as Uint8Array;
      yield* chunks;
    }
    this.isOwnBytes = encoding.label === "utf-8";
    if (this.isOwnBytes) {
      this.#encoding = encoding;
      this.offset = encoding.markLength;
      yield* from(encoding.markLength);
    } else for await (const text of decodeChunks(from(0), options)) yield Buffer.from(text);
  }

  get bytes(): Buffer {
    return this.#memory.subarray(this.#start, this.#checked);
  }

  /** Reads on until the window holds `size` bytes, or the text ends. */
  async fill(size: number): Promise<void> {
    while (!this.isLast && this.#checked - this.#start < size) {
      const { done, value } = await this.#chunks.next();
      if (done) this.isLast = true;
      else this.#append(value, size);
      const fresh = this.#memory.subarray(this.#checked, this.#end);
      const whole = done ? fresh : fresh.subarray(0, wholeLength(fresh, UTF8));
      if (!isUtf8(whole)) throw await this.#encodingError();
      this.#checked += whole.length;
    }
  }

  #encodingError(): Promise<Error> {
    const name = Number.isNaN(this.line) ? `${this.name} from byte ${this.offset} on` : this.name;
    return encodingError(this.#memory.subarray(this.#start, this.#end), this.#encoding, name, this.line || 1);
  }

  #append(chunk: Uint8Array, size: number): void {
    if (this.#end + chunk.length > this.#memory.length) {
      const needed = this.#end - this.#start + chunk.length;
      this.#moveTo(
        needed > this.#memory.length
          ? Buffer.allocUnsafeSlow(Math.min(2 * needed, needed + size))
          : this.#memory,
      );
    }
    this.#memory.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  #moveTo(memory: Buffer<ArrayBuffer>): void {
    this.#end = this.#memory.copy(memory, 0, this.#start, this.#end);
    this.#checked -= this.#start;
    this.#start = 0;
    this.#memory = memory;
  }

  /** Leaves the memory of the bytes that were used to whoever still looks at them. */
  release(): void {
    this.#moveTo(Buffer.allocUnsafeSlow(this.#end - this.#start));
  }

  use(byteCount: number, lineCount: number): void {
    this.#start += byteCount;
    this.offset += byteCount;
    this.line += lineCount;
  }

  close(): Promise<unknown> {
    return this.#source.return(undefined);
  }
}
