// The picture being decoded. Its planes have a border of one row above and one column to the left, and room to
// the right. Rows of U and V alternate, so 16 rows hold a macroblock's chroma as they do its luma.

export let luma: usize = 0;
export let chroma: usize = 0;
export let lumaStride: usize = 0;
/** From a row of U to the row of V below it. A plane's own rows are twice as far apart. */
export let chromaStep: usize = 0;
/** The size in macroblocks of 16 × 16 pixels. */
export let columns: u32 = 0;
/** For each macroblock, a byte: twice its segment plus whether it is split, and a flag. */
export let kinds: usize = 0;
export const HAS_INNER_EDGES: u32 = 8;

/** For each column of macroblocks, what its last one leaves for the next: four modes, then nine flags. */
export let contexts: usize = 0;
export const CONTEXT_BYTES: usize = 16;
export const FLAGS: usize = 4;

/** The columns on either side of a plane. Also in lossy.ts. */
const MARGIN: usize = 16;
const ABOVE_IMAGE: u8 = 127;
const LEFT_OF_IMAGE: u8 = 129;

function drawBorder(plane: usize, stride: usize, borderRows: u32, rows: u32): usize {
  memory.fill(plane, ABOVE_IMAGE, borderRows * stride);
  const origin = plane + borderRows * stride + MARGIN;
  for (let y: u32 = 0; y < rows; y++) store<u8>(origin + y * stride - 1, LEFT_OF_IMAGE);
  return origin;
}

/** Each plane has 16 rows for each row of macroblocks, and two more. `notes` has 16 bytes a column, and one a macroblock. */
export function webpSetFrame(
  lumaMemory: usize,
  chromaMemory: usize,
  notes: usize,
  across: u32,
  down: u32,
): void {
  columns = across;
  lumaStride = across * 16 + 2 * MARGIN;
  chromaStep = across * 8 + 2 * MARGIN;
  luma = drawBorder(lumaMemory, lumaStride, 1, down * 16);
  chroma = drawBorder(chromaMemory, chromaStep, 2, down * 16);
  contexts = notes;
  kinds = notes + across * CONTEXT_BYTES;
  memory.fill(contexts, 0, across * CONTEXT_BYTES);
}

export function lumaAt(row: u32, column: u32): usize {
  return luma + (row * lumaStride + column) * 16;
}

export function chromaAt(row: u32, column: u32): usize {
  return chroma + row * 16 * chromaStep + column * 8;
}
