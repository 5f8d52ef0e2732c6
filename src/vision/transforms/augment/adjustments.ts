/** The colour operations that augmentations are made of. They come in Pillow's arithmetic and in torch's. */
export interface Adjustments<P> {
  brightness(picture: P, factor: number): P;
  contrast(picture: P, factor: number): P;
  saturation(picture: P, factor: number): P;
  sharpness(picture: P, factor: number): P;
  /** `turns` is from −0.5 to 0.5. */
  hue(picture: P, turns: number): P;
  posterize(picture: P, bits: number): P;
  /** `threshold` is a level: up to 255 for bytes, and up to 1 for floats. */
  solarize(picture: P, threshold: number): P;
  invert(picture: P): P;
  autoContrast(picture: P): P;
  equalize(picture: P): P;
  /** Without `channels`, the picture keeps its channels. */
  grayscale(picture: P, channels?: 1 | 3): P;
}

/** Fills `table` with the levels that flatten a histogram, as Pillow and torchvision both choose them. */
export function equalizingTable(counts: Uint32Array, pixels: number, table: Uint8Array): void {
  let brightest = 255;
  while (brightest > 0 && counts[brightest] === 0) brightest--;
  const step = Math.floor((pixels - counts[brightest]) / 255);
  let darker = Math.floor(step / 2);
  for (let level = 0; level < 256; level++) {
    table[level] = step === 0 ? level : Math.min(255, Math.floor(darker / step));
    darker += counts[level];
  }
}
