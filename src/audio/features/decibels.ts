import { copyIn, floatsAt, kernel } from "../kernel.ts";

interface Exports {
  largest(values: number, count: number): number;
  logScale(values: number, count: number, floor: number, scale: number, offset: number): void;
}

/** torchaudio's and Whisper's, which keeps silence finite. */
const SMALLEST = 1e-10;

export interface LogScale {
  /** What a tenfold value adds. */
  readonly perDecade: number;
  /** Values this many powers of ten under the largest are raised to that level. */
  readonly decades: number;
  readonly offset?: number;
}

/** Takes the logarithm of `count` floats in the kernels' memory, and gives what silence becomes. */
export function toLogScale(at: number, count: number, { perDecade, decades, offset = 0 }: LogScale): number {
  const { largest, logScale } = kernel().exports as Exports;
  const floor = Math.max(SMALLEST, largest(at, count) * 10 ** -decades);
  logScale(at, count, floor, perDecade / Math.LN10, offset);
  const zero = copyIn(new Float32Array(1));
  logScale(zero, 1, floor, perDecade / Math.LN10, offset);
  return floatsAt(zero, 1)[0];
}
