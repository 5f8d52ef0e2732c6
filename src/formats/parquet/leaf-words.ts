import { deltaBinaryUnpack } from "hyparquet/src/delta.js";
import { concatBytes } from "../../io/bytes.ts";
import { readHybrid } from "./hybrid.ts";
import { readerOf } from "./pages.ts";

/** How many 32-bit words hold one value. Those of a byte array are its start and end. */
export const WORDS: Readonly<Record<string, 1 | 2>> = {
  BOOLEAN: 1,
  INT32: 1,
  FLOAT: 1,
  INT64: 2,
  DOUBLE: 2,
  BYTE_ARRAY: 2,
};

const ENDS_EARLY = "a page ends before its values do";

let indices = new Int32Array(0);

/** Whether {@link LeafWords} reads this encoding of this type. */
export function readsEncoding(type: string, encoding = "PLAIN"): boolean {
  if (encoding === "RLE") return type === "BOOLEAN";
  if (encoding === "DELTA_BINARY_PACKED") return type.startsWith("INT");
  if (encoding === "BYTE_STREAM_SPLIT") return type !== "BOOLEAN" && type !== "BYTE_ARRAY";
  return encoding === "PLAIN" || encoding.endsWith("_DICTIONARY");
}

/** Decodes the values of one leaf as words, so that one set of loops serves every type. */
export class LeafWords {
  readonly width: 1 | 2;
  readonly #type: string;
  #dictionary = new Int32Array(0);
  /** The pages in which byte arrays lie. */
  readonly #pages: Uint8Array[] = [];
  #pageBytes = 0;

  constructor(type: string) {
    this.#type = type;
    this.width = WORDS[type];
  }

  get bytes(): Uint8Array {
    return concatBytes(this.#pages);
  }

  readDictionary(bytes: Uint8Array, count: number): void {
    if (!(count <= bytes.length * 8)) throw new Error(ENDS_EARLY);
    this.#dictionary = new Int32Array(count * this.width);
    this.read(bytes, "PLAIN", this.#dictionary);
  }

  /** Fills `words`. */
  read(bytes: Uint8Array, encoding: string | undefined, words: Int32Array): void {
    if (words.length === 0) return;
    const target = new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
    const count = words.length / this.width;
    if (encoding === "RLE") readHybrid(bytes.subarray(4), 1, words);
    else if (encoding?.endsWith("_DICTIONARY")) this.#lookUp(bytes, words, count);
    else if (encoding === "DELTA_BINARY_PACKED") {
      const output = this.width === 1 ? words : new BigInt64Array(words.buffer, words.byteOffset, count);
      deltaBinaryUnpack(readerOf(bytes), count, output);
    } else if (this.#type === "BYTE_ARRAY") this.#findSpans(bytes, words);
    else if (bytes.length < (this.#type === "BOOLEAN" ? count / 8 : target.length))
      throw new Error(ENDS_EARLY);
    else if (this.#type === "BOOLEAN") unpackBits(bytes, words);
    else if (encoding === "PLAIN") target.set(bytes.subarray(0, target.length));
    else joinStreams(bytes, target, count);
  }

  #lookUp(bytes: Uint8Array, words: Int32Array, count: number): void {
    if (indices.length < count) indices = new Int32Array(count);
    const [keys, dictionary] = [indices.subarray(0, count), this.#dictionary];
    if (bytes[0] === 0) keys.fill(0);
    else readHybrid(bytes.subarray(1), bytes[0], keys);
    const fits =
      this.width === 1 ? lookUpWords(keys, dictionary, words) : lookUpPairs(keys, dictionary, words);
    if (!fits) throw new Error("a page points past its dictionary");
  }

  #findSpans(bytes: Uint8Array, words: Int32Array): void {
    const base = this.#pageBytes;
    this.#pages.push(bytes);
    this.#pageBytes += bytes.length;
    if (this.#pageBytes >= 2 ** 31) throw new Error("a column of one row group holds 2 GiB or more");
    const { view } = readerOf(bytes);
    for (let at = 0, from = 0; at < words.length; at += 2) {
      words[at] = base + from + 4;
      from += 4 + view.getUint32(from, true);
      if (from > bytes.length) throw new Error(ENDS_EARLY);
      words[at + 1] = base + from;
    }
  }
}

function unpackBits(bytes: Uint8Array, words: Int32Array): void {
  for (let at = 0; at < words.length; at++) words[at] = (bytes[at >> 3] >> (at & 7)) & 1;
}

function lookUpWords(keys: Int32Array, dictionary: Int32Array, words: Int32Array): boolean {
  for (let at = 0; at < keys.length; at++) {
    if (keys[at] >>> 0 >= dictionary.length) return false;
    words[at] = dictionary[keys[at]];
  }
  return true;
}

function lookUpPairs(keys: Int32Array, dictionary: Int32Array, words: Int32Array): boolean {
  const size = dictionary.length / 2;
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    if (key >>> 0 >= size) return false;
    words[2 * at] = dictionary[2 * key];
    words[2 * at + 1] = dictionary[2 * key + 1];
  }
  return true;
}

/** BYTE_STREAM_SPLIT stores every value's first byte, then every second one, and so on. */
function joinStreams(bytes: Uint8Array, target: Uint8Array, count: number): void {
  const size = target.length / count;
  for (let byte = 0, from = 0; byte < size; byte++) {
    for (let to = byte; to < target.length; to += size) target[to] = bytes[from++];
  }
}
