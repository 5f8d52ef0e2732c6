export { premultiplyAlpha, unpremultiplyAlpha } from "./alpha";
export { copyRows, fillBytes } from "./arrange";
export { resampleColumns, resampleRows } from "./convolve";
export { bytesToFloats } from "./floats";
export { computeTaps } from "./taps";
export { transposeRows } from "./transpose";
