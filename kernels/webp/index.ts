export { webpSetFrame } from "./frame";
export { webpStart } from "./header";
export { webpFilterRow } from "./loop-filter";
export { webpDecodeRow } from "./macroblocks";
export { webpWriteRow } from "./pixels";
