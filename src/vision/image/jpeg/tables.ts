import { damaged } from "../decode-errors.ts";
import { HUFFMAN_TABLES, QUANTIZATION_TABLES, RESTART_INTERVAL, type Segment, uint16 } from "./segments.ts";

const AC_CLASS = 0x10;
const MAX_TABLE_NUMBER = 3;
const MAX_CODE_LENGTH = 16;
const MAX_DC_SIZE = 15;

/** A file's quantization and Huffman tables, as views on its bytes, and its restart interval. */
export class Tables {
  /** MCUs between restart markers, or 0. */
  restartInterval = 0;
  readonly #quantizers: Uint8Array[] = [];
  readonly #huffman: Uint8Array[] = [];

  /** Takes in a segment, and tells whether it is of a kind that defines any of these. */
  define({ marker, body }: Segment): boolean {
    if (marker === QUANTIZATION_TABLES) this.#defineQuantizers(body);
    else if (marker === HUFFMAN_TABLES) this.#defineHuffman(body);
    else if (marker !== RESTART_INTERVAL) return false;
    else if (body.length === 2) this.restartInterval = uint16(body, 0);
    else throw damaged("the restart interval is malformed");
    return true;
  }

  #defineQuantizers(segment: Uint8Array): void {
    for (let at = 0; at < segment.length; ) {
      const number = segment[at] & 15;
      const end = at + 1 + (segment[at] >> 4 ? 128 : 64);
      if (number > MAX_TABLE_NUMBER || end > segment.length)
        throw damaged("a quantization table is malformed");
      this.#quantizers[number] = segment.subarray(at + 1, end);
      at = end;
    }
  }

  #defineHuffman(segment: Uint8Array): void {
    for (let at = 0; at < segment.length; ) {
      const id = segment[at++];
      let count = 0;
      for (let i = 0; i < MAX_CODE_LENGTH; i++) count += segment[at + i];
      const end = at + MAX_CODE_LENGTH + count;
      if ((id & ~AC_CLASS) > MAX_TABLE_NUMBER || count > 256 || !(end <= segment.length)) {
        throw damaged("a Huffman table is malformed");
      }
      this.#huffman[id] = segment.subarray(at, end);
      at = end;
    }
  }

  /** 64 steps in zigzag order, of one byte or of two. */
  quantizer(number: number): Uint8Array {
    const table = this.#quantizers[number];
    if (!table) throw damaged(`quantization table ${number} is used but not defined`);
    return table;
  }

  /** The counts of codes by length, then the symbols. The kernel relies on these checks. */
  huffman(kind: "DC" | "AC", number: number, standard?: (id: number) => Uint8Array | undefined): Uint8Array {
    const id = kind === "AC" ? AC_CLASS | number : number;
    const table = this.#huffman[id] ?? standard?.(id);
    if (!table) throw damaged(`${kind} Huffman table ${number} is used but not defined`);
    let unused = 1;
    for (let i = 0; i < MAX_CODE_LENGTH; i++) unused = unused * 2 - table[i];
    let isValid = unused >= 0 && table.length > MAX_CODE_LENGTH;
    if (kind === "DC")
      for (let i = MAX_CODE_LENGTH; i < table.length; i++) isValid &&= table[i] <= MAX_DC_SIZE;
    if (!isValid) throw damaged(`${kind} Huffman table ${number} is not a valid code`);
    return table;
  }
}
