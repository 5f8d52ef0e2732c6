import { type Awaitable, isPromise } from "../../awaitable.ts";
import { ByteReader, type Cursor } from "../../io/byte-reader.ts";
import {
  type Content,
  type ContentOptions,
  openContent,
  type Place,
  plainContent,
} from "../../io/content.ts";
import { LocalSource } from "../../io/local-source.node.ts";
import type { ByteRange, FileInfo, Source } from "../../io/source.ts";
import type { RecordReader } from "../file-stream.ts";
import { type RawSample, SampleParser } from "./sample-parser.ts";

/** Headers and small members come from a window of this size; a larger member is read straight into its memory. */
const WINDOW_BYTES = 1 << 14;

class LocalCursor implements Cursor {
  readonly #source: LocalSource;
  readonly #info: FileInfo;
  #position: number;
  #window: Uint8Array = new Uint8Array(0);
  #windowStart = 0;

  constructor(source: LocalSource, info: FileInfo, position: number) {
    this.#source = source;
    this.#info = info;
    this.#position = position;
  }

  take(length: number, skip = 0): Uint8Array {
    const { size } = this.#info;
    const start = Math.min(this.#position + skip, size);
    const end = start + length;
    // Not the rest of the file, for a member that only claims to be so long.
    if (end > size) return new Uint8Array(0);
    this.#position = end;
    if (end > this.#windowStart + this.#window.length) {
      if (length >= WINDOW_BYTES) return this.#source.read([start, end], this.#info);
      this.#window = this.#source.read([start, Math.min(start + WINDOW_BYTES, size)], this.#info);
      this.#windowStart = start;
    }
    return this.#window.slice(start - this.#windowStart, end - this.#windowStart);
  }

  async close(): Promise<void> {}
}

async function cursorOn(source: Source, { start, chunks }: Content): Promise<Cursor> {
  if (!(source instanceof LocalSource && start.plain)) return new ByteReader(chunks);
  await chunks.return(undefined);
  return new LocalCursor(source, await source.stat(), start.offset);
}

/** The samples of one shard, in order. */
export class ShardReader implements RecordReader<RawSample> {
  readonly #cursor: Cursor;
  readonly #parser: SampleParser;
  readonly #start: Place;
  /** Where the last sample wanted ends. */
  readonly #end: number;

  private constructor(
    source: Source,
    cursor: Cursor,
    start: Place,
    { readsContents = true, end = Infinity },
  ) {
    this.#cursor = cursor;
    this.#parser = new SampleParser(source.name, start.offset, readsContents);
    this.#start = start;
    this.#end = end;
  }

  static async open(
    source: Source,
    options: ContentOptions & { readsContents?: boolean },
  ): Promise<ShardReader> {
    const content = await openContent(source, options);
    return new ShardReader(source, await cursorOn(source, content), content.start, options);
  }

  /** The samples in a range of a plain shard, which starts and ends between two of them. */
  static async openRange(
    source: Source,
    info: FileInfo,
    [start, end]: ByteRange,
    options: ContentOptions,
  ): Promise<ShardReader> {
    const content = plainContent(source, info, [options.from?.offset ?? start, end], options);
    return new ShardReader(source, await cursorOn(source, content), content.start, { end });
  }

  next(): Awaitable<RawSample | undefined> {
    for (;;) {
      if (this.#parser.nextAt >= this.#end) return this.#parser.flush();
      const bytes = this.#cursor.take(this.#parser.need, this.#parser.skip);
      const step = isPromise(bytes) ? this.#nextAfter(bytes) : this.#feed(bytes);
      if (step !== "more") return step;
    }
  }

  async #nextAfter(pending: Promise<Uint8Array>): Promise<RawSample | undefined> {
    let step = this.#feed(await pending);
    while (step === "more") {
      if (this.#parser.nextAt >= this.#end) return this.#parser.flush();
      const bytes = this.#cursor.take(this.#parser.need, this.#parser.skip);
      step = this.#feed(isPromise(bytes) ? await bytes : bytes);
    }
    return step;
  }

  #feed(bytes: Uint8Array): RawSample | undefined | "more" {
    if (bytes.length === this.#parser.need) return this.#parser.feed(bytes) ?? "more";
    this.#parser.checkEnd();
    return undefined;
  }

  state(): Place {
    return { ...this.#start, offset: this.#parser.resumeAt };
  }

  close(): Promise<unknown> {
    return this.#cursor.close();
  }
}
