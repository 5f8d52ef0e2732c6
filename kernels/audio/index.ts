export { stackBase } from "../memory";
export { weighBands } from "./bands";
export { openFlacStream } from "./flac/bits";
export { decodeFlacFrame } from "./flac/frame";
export { largest, logScale } from "./logarithm";
export { mixDown } from "./mix";
export { resample } from "./resample";
export { spectra } from "./spectrum";
