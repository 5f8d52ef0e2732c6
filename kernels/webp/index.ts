export { webpSetFrame } from "./frame";
export { webpStart } from "./header";
export { webpFilterRow } from "./loop-filter";
export { webpGroupBytes, webpReadBits, webpReadGroup, webpStartBits } from "./lossless/codes";
export { webpReadRow, webpStartPixels } from "./lossless/pixels";
export { webpAddPredictions, webpLookUpColours, webpMixColours } from "./lossless/transforms";
export { webpDecodeRow } from "./macroblocks";
export { webpWriteRow } from "./pixels";
