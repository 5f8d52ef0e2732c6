// COCO's masks are runs of 0s and 1s, down each column in turn. Polygons follow the rule of COCO's own
// evaluation tools, since another rasteriser would move pixels along every edge.

/** Polygons are traced on a grid this much finer than the pixels. */
const FINE = 5;

/** A row-major mask to draw on. */
export interface Canvas {
  readonly data: Uint8Array;
  readonly height: number;
  readonly width: number;
}

/** Sets the pixels from column-major position `start` up to `end`. */
function fill({ data, height, width }: Canvas, start: number, end: number): void {
  let x = Math.floor(start / height);
  let y = start - x * height;
  for (let left = end - start; left > 0; left--) {
    data[y * width + x] = 1;
    if (++y === height) {
      y = 0;
      x++;
    }
  }
}

/** Draws run lengths, the first of which counts 0s. Tells whether they cover the canvas exactly. */
export function drawRuns(canvas: Canvas, runs: readonly number[]): boolean {
  let at = 0;
  for (const [index, run] of runs.entries()) {
    if (!Number.isInteger(run) || run < 0 || at + run > canvas.data.length) return false;
    if (index % 2 === 1) fill(canvas, at, at + run);
    at += run;
  }
  return at === canvas.data.length;
}

const DIGIT_ZERO = 48;
const MORE = 0x20;
const NEGATIVE = 0x10;

/** Compressed runs: signed numbers of five bits a character, from the fourth on relative to two before. */
export function parseRuns(text: string): number[] {
  const runs: number[] = [];
  let value = 0;
  let weight = 1;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - DIGIT_ZERO;
    if (digit < 0 || digit >= 2 * MORE) return [Number.NaN];
    value += (digit % MORE) * weight;
    weight *= MORE;
    if (digit & MORE) continue;
    if (digit & NEGATIVE) value -= weight;
    runs.push(runs.length > 2 ? value + runs[runs.length - 2] : value);
    value = 0;
    weight = 1;
  }
  return runs;
}

const snap = (value: number) => Math.trunc(value + 0.5);

/** Draws the inside of the polygon x0, y0, x1, y1, … by the even-odd rule. */
export function drawPolygon(canvas: Canvas, points: readonly number[]): void {
  const fine = points.map((value) => snap(value * FINE));
  const crossings: number[] = [];
  for (let from = 0; from < fine.length; from += 2) {
    const to = (from + 2) % fine.length;
    traceEdge(canvas, fine[from], fine[from + 1], fine[to], fine[to + 1], crossings);
  }
  const sorted = Float64Array.from(crossings).sort();
  for (let at = 0; at < sorted.length; at += 2)
    fill(canvas, sorted[at], sorted[at + 1] ?? canvas.data.length);
}

/** Notes the position at which an edge passes the centre of each pixel column. */
function traceEdge(
  canvas: Canvas,
  x0: number,
  y0: number,
  x1: number,
  y1: number,
  crossings: number[],
): void {
  const shallow = Math.abs(x1 - x0) >= Math.abs(y1 - y0);
  // Always stepped in the rising direction, so that rounding does not depend on the winding.
  if (shallow ? x0 > x1 : y0 > y1) [x0, y0, x1, y1] = [x1, y1, x0, y0];
  const steps = shallow ? x1 - x0 : y1 - y0;
  const slope = (shallow ? y1 - y0 : x1 - x0) / steps;
  let lastX = 0;
  let lastY = 0;
  for (let step = 0; step <= steps; step++) {
    const x = shallow ? x0 + step : snap(x0 + slope * step);
    const y = shallow ? snap(y0 + slope * step) : y0 + step;
    if (step > 0 && x !== lastX) {
      const column = (Math.min(x, lastX) + 0.5) / FINE - 0.5;
      if (Number.isInteger(column) && column >= 0 && column < canvas.width) {
        const row = (Math.min(y, lastY) + 0.5) / FINE - 0.5;
        crossings.push(column * canvas.height + Math.ceil(Math.min(Math.max(row, 0), canvas.height)));
      }
    }
    lastX = x;
    lastY = y;
  }
}
