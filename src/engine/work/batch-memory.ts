import { ARRAY_TYPES, type DataOf, type DType } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { freshBuffer } from "./fresh-buffers.ts";

/** Batches vary in size with padding, so a few spares of each kind are worth keeping, but not all. */
const MAX_SPARES = 32;

/** One thread's free buffers. Fresh memory costs a page fault for every 4 KB written. */
export class SpareBuffers {
  #buffers: ArrayBuffer[] = [];

  add(buffers: readonly ArrayBuffer[]): void {
    if (buffers.length > 0) this.#buffers = [...this.#buffers, ...buffers].slice(-MAX_SPARES);
  }

  /** The smallest spare that is large enough, or else a new buffer. */
  take(byteLength: number): ArrayBuffer {
    let best: ArrayBuffer | undefined;
    for (const buffer of this.#buffers) {
      if (buffer.byteLength >= byteLength && (!best || buffer.byteLength < best.byteLength)) best = buffer;
    }
    // A small field must not take the memory that the large one is about to ask for.
    const fits = best && (best.byteLength <= 4 * byteLength || this.#buffers.length === MAX_SPARES);
    if (!best || !fits) return new ArrayBuffer(byteLength);
    this.#buffers.splice(this.#buffers.indexOf(best), 1);
    return best;
  }
}

/** One field of a batch, which samples write straight into. */
interface Column {
  readonly dtype: DType;
  readonly size: number;
  readonly data: DataOf;
  readonly rows: DataOf[];
}

/** The memory of one batch. The engine owns it, so it may be moved to another thread. */
export class BatchMemory {
  readonly buffers: ArrayBuffer[] = [];
  readonly #spares: SpareBuffers | undefined;
  readonly #rowCount: number;
  readonly #columns: Column[] = [];

  constructor(rowCount: number, spares: SpareBuffers | undefined) {
    this.#rowCount = rowCount;
    this.#spares = spares;
  }

  readonly allocate = <D extends DType>(dtype: D, length: number): DataOf<D> => {
    const byteLength = length * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT;
    const buffer = this.#spares?.take(byteLength) ?? freshBuffer(byteLength);
    this.buffers.push(buffer);
    return new ARRAY_TYPES[dtype](buffer, 0, length);
  };

  adopt(parts: readonly DataOf[]): DataOf | undefined {
    const column = this.#columns.find(({ rows }) => parts.every((part, row) => part === rows[row]));
    return column?.data.subarray(0, parts.length * column.size);
  }

  /** Row `row` of the batch's `field`-th column; the first sample to ask decides the column's form. */
  cell<D extends DType>(field: number, row: number, dtype: D, size: number): DataOf<D> {
    this.#columns[field] ??= { dtype, size, data: this.allocate(dtype, size * this.#rowCount), rows: [] };
    const column = this.#columns[field];
    if (column.dtype !== dtype || column.size !== size) return new ARRAY_TYPES[dtype](size);
    column.rows[row] = column.data.subarray(row * size, (row + 1) * size);
    return column.rows[row] as DataOf<D>;
  }
}

export class RowSlot implements Slot {
  readonly #memory: BatchMemory;
  readonly #row: number;
  #fields = 0;

  constructor(memory: BatchMemory, row: number) {
    this.#memory = memory;
    this.#row = row;
  }

  allocate<D extends DType>(dtype: D, shape: readonly number[]): Tensor<D> {
    return new Tensor(this.#memory.cell(this.#fields++, this.#row, dtype, sizeOf(shape)), shape, dtype);
  }
}
