export { jpegFingerprint } from "./fingerprint";
export { jpegSetFrame, jpegSetSampling, jpegSetStrip, jpegSetTables } from "./frame";
export { jpegWriteRows } from "./pixels";
export { jpegDamage, jpegDecodeMcus, jpegSeek, jpegStartScan, jpegUseEntryPoints } from "./scan";
export { jpegUnstuff } from "./stream";
