// Mel filters and the cosine transform are both sparse matrices that mix a spectrogram's rows.
import { copyIn, kernel } from "../kernel.ts";

interface Exports {
  weighBands(
    source: number,
    sourceStride: number,
    target: number,
    targetStride: number,
    rows: number,
    spans: number,
    weights: number,
  ): void;
}

export interface Bands {
  readonly rows: number;
  /** Each row's first column that is not zero, and how many follow. */
  readonly spans: Int32Array;
  readonly weights: Float32Array;
}

export function bandsOf(
  rows: number,
  columns: number,
  weightAt: (row: number, column: number) => number,
): Bands {
  const spans = new Int32Array(2 * rows);
  const kept = Array.from({ length: rows }, (_, row) => {
    const all = Array.from({ length: columns }, (_, column) => weightAt(row, column));
    const first = Math.max(0, all.findIndex(Boolean));
    const some = all.slice(first, all.findLastIndex(Boolean) + 1);
    spans.set([first, some.length], 2 * row);
    return some;
  });
  return { rows, spans, weights: Float32Array.from(kept.flat()) };
}

/** The matrix that changes nothing. */
export function sameBands(rows: number): Bands {
  const spans = Int32Array.from({ length: 2 * rows }, (_, at) => (at % 2 === 0 ? at / 2 : 1));
  return { rows, spans, weights: new Float32Array(rows).fill(1) };
}

/** The orthonormal DCT-II. */
export function cosineBands(rows: number, columns: number): Bands {
  return bandsOf(
    rows,
    columns,
    (row, column) =>
      Math.cos((Math.PI / columns) * (column + 0.5) * row) * Math.sqrt((row ? 2 : 1) / columns),
  );
}

/**
 * The address of [channels, rows, frames] floats in the kernels' memory. `sourceOf` gives the address of four
 * frames from `frame` on, whose rows lie `stride` bytes apart.
 */
export function weigh(
  { rows, spans, weights }: Bands,
  [channels, frames]: readonly [number, number],
  stride: number,
  sourceOf: (channel: number, frame: number) => number,
): number {
  const { weighBands } = kernel().exports as Exports;
  const [spansAt, weightsAt] = [spans, weights].map(copyIn);
  const result = kernel().allocate(4 * channels * rows * frames);
  for (let channel = 0; channel < channels; channel++) {
    // Backwards: the last four may run over into the start of the next row, which is then written after them.
    for (let frame = 4 * Math.ceil(frames / 4) - 4; frame >= 0; frame -= 4) {
      const target = result + 4 * (channel * rows * frames + frame);
      weighBands(sourceOf(channel, frame), stride, target, 4 * frames, rows, spansAt, weightsAt);
    }
  }
  return result;
}
