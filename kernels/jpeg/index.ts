export {
  jpegSetFrame,
  jpegSetQuantizer,
  jpegSetSampling,
  jpegSetStrip,
  jpegSetTables,
  jpegStripBytes,
} from "./frame";
export { jpegWriteRows } from "./pixels";
export {
  jpegAddScan,
  jpegAddScanComponent,
  jpegLastScanRanOut,
  jpegReadScans,
  jpegScanBytes,
  jpegStartProgression,
  jpegTransformRow,
} from "./progressive/scans";
export { jpegDamage, jpegDecodeMcus, jpegSeek, jpegStartScan, jpegUseEntryPoints } from "./scan";
export { jpegSegmentCount, jpegUnstuff } from "./stream";
