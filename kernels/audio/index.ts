export { stackBase } from "../memory";
export { openFlacStream } from "./flac/bits";
export { decodeFlacFrame } from "./flac/frame";
export { resample } from "./resample";
