import { type HasRecipe, portable, RECIPE, type Recipe } from "../portable.ts";
import { capacityOf, growableBuffer, growTo, sharedBuffer } from "./shared-memory.ts";

/** Records start on multiples of this, which suits SIMD and lets 32-bit words address 32 GB. */
const UNIT = 16;
/** Not every runtime can view more than 4 GB of a buffer, so a large budget is kept in several. */
const PAGE_UNITS = 2 ** 30 / UNIT;
const GROWTH = 2 ** 22;
const MAX_UNITS = 2 ** 31 - PAGE_UNITS;

/**
 * Write-once byte records by index, shared by threads under a byte budget. Nothing is evicted: an epoch
 * reads each record once, so keeping the first that fit hits as often as any other policy. Memory
 * is mapped only as records are written. Each worker process gets an empty store of its own.
 */
export class SharedStore implements HasRecipe {
  /** An equal share of the budget. */
  readonly bytesPerIndex: number;
  /** Word 0 counts the units in use; then each index has its first unit plus one, and its length. */
  readonly #table: Int32Array;
  readonly #pages: readonly ArrayBufferLike[];

  private constructor(table: Int32Array, pages: readonly ArrayBufferLike[]) {
    this.#table = table;
    this.#pages = pages;
    this.bytesPerIndex = Math.floor(this.#maxBytes / this.#count / UNIT) * UNIT;
  }

  static create(count: number, maxBytes: number): SharedStore {
    const pages: ArrayBufferLike[] = [];
    for (let left = Math.min(Math.floor(maxBytes / UNIT), MAX_UNITS); left > 0; left -= PAGE_UNITS) {
      pages.push(growableBuffer(Math.min(left, PAGE_UNITS) * UNIT));
    }
    return new SharedStore(new Int32Array(sharedBuffer(4 + count * 8)), pages);
  }

  /** @internal */
  static attach(table: Int32Array, pages: readonly ArrayBufferLike[]): SharedStore {
    return new SharedStore(table, pages);
  }

  get usedBytes(): number {
    return Atomics.load(this.#table, 0) * UNIT;
  }

  get #count(): number {
    return (this.#table.length - 1) / 2;
  }

  get #maxBytes(): number {
    return this.#pages.reduce((sum, page) => sum + capacityOf(page), 0);
  }

  /** A view on the record, which must not be changed. */
  get(index: number): Uint8Array | undefined {
    const start = Atomics.load(this.#table, 1 + 2 * index) - 1;
    return start < 0 ? undefined : this.#view(start, this.#table[2 + 2 * index]);
  }

  /** Stores a record that `write` fills, if it fits and no thread has claimed the index; tells whether. */
  put(index: number, byteLength: number, write: (record: Uint8Array) => void): boolean {
    if (byteLength === 0 || Atomics.compareExchange(this.#table, 2 + 2 * index, 0, byteLength) !== 0)
      return false;
    const start = this.#reserve(Math.ceil(byteLength / UNIT));
    if (start === undefined) return false;
    write(this.#view(start, byteLength));
    // Published last, so that a writer that throws or dies leaves no half record.
    Atomics.store(this.#table, 1 + 2 * index, start + 1);
    return true;
  }

  #reserve(units: number): number | undefined {
    for (;;) {
      const used = Atomics.load(this.#table, 0);
      const straddles = (used % PAGE_UNITS) + units > PAGE_UNITS;
      const start = straddles ? Math.ceil(used / PAGE_UNITS) * PAGE_UNITS : used;
      const page = this.#pages[Math.floor(start / PAGE_UNITS)];
      const end = ((start % PAGE_UNITS) + units) * UNIT;
      if (!page || end > capacityOf(page)) return undefined;
      if (!growTo(page, Math.min(Math.ceil(end / GROWTH) * GROWTH, capacityOf(page)))) return undefined;
      if (Atomics.compareExchange(this.#table, 0, used, start + units) === used) return start;
    }
  }

  #view(start: number, byteLength: number): Uint8Array {
    return new Uint8Array(
      this.#pages[Math.floor(start / PAGE_UNITS)],
      (start % PAGE_UNITS) * UNIT,
      byteLength,
    );
  }

  [RECIPE]({ sharesMemory }: { sharesMemory: boolean }): Recipe {
    if (sharesMemory) return [SharedStore.attach, this.#table, this.#pages];
    return [SharedStore.create, this.#count, this.#maxBytes];
  }
}

portable(import.meta.url, { createSharedStore: SharedStore.create, attachSharedStore: SharedStore.attach });
