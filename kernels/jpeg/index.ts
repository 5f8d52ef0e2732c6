export { jpegReadHeader } from "./header";
export {
  jpegAddScan,
  jpegAddScanComponent,
  jpegDecodeScans,
  jpegLastScanRanOut,
  jpegScanBytes,
  jpegStartProgression,
} from "./progressive/scans";
export { jpegDamage, jpegDecodeScan, jpegStartScan, jpegUseEntryPoints } from "./scan";
export { jpegSegmentCount, jpegUnstuff } from "./stream";
export { jpegDefineTables, jpegOwnHuffmanTable, jpegRestartInterval } from "./tables";
export { jpegSetMemory, jpegSetRegion } from "./window";
