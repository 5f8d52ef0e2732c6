import { type Awaitable, isPromise } from "../../awaitable.ts";
import { ByteReader, type Cursor } from "../../io/byte-reader.ts";
import { openContent, type Place } from "../../io/content.ts";
import type { LocalSource } from "../../io/local-source.node.ts";
import type { FileInfo, Source } from "../../io/source.ts";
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
    const end = Math.min(start + length, size);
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

/** The samples of one shard, in order. */
export class ShardReader implements RecordReader<RawSample> {
  readonly #cursor: Cursor;
  readonly #parser: SampleParser;
  readonly #start: Place;

  private constructor(cursor: Cursor, parser: SampleParser, start: Place) {
    this.#cursor = cursor;
    this.#parser = parser;
    this.#start = start;
  }

  static async open(
    source: Source,
    options: Parameters<typeof openContent>[1] & { readsContents?: boolean },
  ): Promise<ShardReader> {
    const { start, chunks } = await openContent(source, options);
    const parser = new SampleParser(source.name, start.offset, options.readsContents);
    if (!source.isLocal || !start.plain) return new ShardReader(new ByteReader(chunks), parser, start);
    await chunks.return(undefined);
    return new ShardReader(
      new LocalCursor(source as LocalSource, await source.stat(), start.offset),
      parser,
      start,
    );
  }

  next(): Awaitable<RawSample | undefined> {
    for (;;) {
      const bytes = this.#cursor.take(this.#parser.need, this.#parser.skip);
      const step = isPromise(bytes) ? this.#nextAfter(bytes) : this.#feed(bytes);
      if (step !== "more") return step;
    }
  }

  async #nextAfter(pending: Promise<Uint8Array>): Promise<RawSample | undefined> {
    let step = this.#feed(await pending);
    while (step === "more") {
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
