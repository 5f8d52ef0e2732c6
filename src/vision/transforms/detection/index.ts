export { clampBoundingBoxes, convertBoundingBoxFormat } from "./boxes.ts";
export { type RandomIoUCropOptions, type RandomIoUCropParams, randomIoUCrop } from "./iou-crop.ts";
export { type Letterbox, type LetterboxOptions, letterbox, type Placement } from "./letterbox.ts";
export {
  type RandomShortestSizeOptions,
  type RandomSizeParams,
  randomResize,
  randomShortestSize,
  type ScaleJitterOptions,
  scaleJitter,
} from "./random-size.ts";
export { type SanitizeOptions, sanitizeBoundingBoxes } from "./sanitize.ts";
export { unletterbox } from "./unletterbox.ts";
export { type RandomZoomOutOptions, type RandomZoomOutParams, randomZoomOut } from "./zoom-out.ts";
