import { invalid } from "../checks.ts";
import { portable } from "../portable.ts";
import { checkIndex } from "./dataset.ts";
import { sharedBuffer } from "./shared-memory.ts";

/** Strings are packed in pages of this many, so that building never copies the whole list. */
const PAGE_STRINGS = 2 ** 16;
const OFFSET_BYTES = 4;
/** UTF-8 needs at most this many bytes for a UTF-16 code unit. */
const MAX_BYTES_PER_UNIT = 3;
// Not \p{Surrogate}, which loads Unicode tables at every import.
const LONE_SURROGATE = /[\ud800-\udfff]/u;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

interface Page {
  /** Where each string starts in `bytes`, and then where the last ends. */
  readonly offsets: Uint32Array;
  readonly bytes: Uint8Array;
}

/**
 * A read-only list of strings, packed as UTF-8 in memory that worker threads share. An array of a million
 * file names is copied into every worker; this is held once. It is a dataset too.
 *
 * @example
 * const files = StringList.from(paths);
 * const dataset = { length: files.length, get: (index: number) => readFile(files.get(index)) };
 */
export class StringList implements Iterable<string> {
  readonly length: number;
  /** @internal */
  readonly pages: readonly Page[];

  /** @internal */
  constructor(pages: readonly Page[]) {
    if (!Array.isArray(pages) || !pages.every((page) => page?.offsets)) {
      throw invalid("StringList", "a list", "made with StringList.from(strings)", pages);
    }
    this.pages = pages;
    this.length = pages.reduce((count, page) => count + page.offsets.length - 1, 0);
  }

  /** Packs the strings as they come, so a generator's are never all held at once. */
  static from(strings: Iterable<string>): StringList {
    if (typeof strings === "string" || typeof strings?.[Symbol.iterator] !== "function") {
      throw invalid("StringList.from", "strings", "an iterable of strings", strings);
    }
    const builder = new StringListBuilder();
    for (const text of strings) builder.push(text);
    return builder.finish();
  }

  /** The memory that it takes. */
  get byteLength(): number {
    return this.pages.reduce((sum, { offsets, bytes }) => sum + offsets.byteLength + bytes.byteLength, 0);
  }

  get(index: number): string {
    checkIndex("StringList.get", index, this.length);
    const { offsets, bytes } = this.pages[Math.floor(index / PAGE_STRINGS)];
    const place = index % PAGE_STRINGS;
    // A copy, because browsers refuse to decode shared memory.
    return decoder.decode(bytes.slice(offsets[place], offsets[place + 1]));
  }

  *[Symbol.iterator](): Iterator<string> {
    for (let index = 0; index < this.length; index++) yield this.get(index);
  }
}

/** Builds a {@link StringList} a string at a time. Beside the list it holds only one page. */
export class StringListBuilder {
  readonly #pages: Page[] = [];
  readonly #offsets = [0];
  #bytes = new Uint8Array(1024);

  get length(): number {
    return this.#pages.length * PAGE_STRINGS + this.#offsets.length - 1;
  }

  push(text: string): void {
    if (typeof text !== "string") throw invalid("StringList", `entry ${this.length}`, "a string", text);
    const start = this.#offsets[this.#offsets.length - 1];
    const needed = start + text.length * MAX_BYTES_PER_UNIT;
    if (needed > this.#bytes.length) {
      const larger = new Uint8Array(Math.max(needed, 2 * this.#bytes.length));
      larger.set(this.#bytes.subarray(0, start));
      this.#bytes = larger;
    }
    const { written } = encoder.encodeInto(text, this.#bytes.subarray(start));
    if (written !== text.length && LONE_SURROGATE.test(text)) {
      throw invalid("StringList", `entry ${this.length}`, "Unicode text with no lone surrogate", text);
    }
    if (this.#offsets.push(start + written) > PAGE_STRINGS) this.#closePage();
  }

  /** Call it once, after the last `push`. */
  finish(): StringList {
    if (this.#offsets.length > 1) this.#closePage();
    return new StringList(this.#pages);
  }

  #closePage(): void {
    const count = this.#offsets.length;
    const size = this.#offsets[count - 1];
    const buffer = sharedBuffer(count * OFFSET_BYTES + size);
    const offsets = new Uint32Array(buffer, 0, count);
    const bytes = new Uint8Array(buffer, count * OFFSET_BYTES);
    offsets.set(this.#offsets);
    bytes.set(this.#bytes.subarray(0, size));
    this.#pages.push({ offsets, bytes });
    this.#offsets.length = 1;
  }
}

portable(import.meta.url, { StringList });
