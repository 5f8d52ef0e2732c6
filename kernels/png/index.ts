export { pngInflate, pngInflatedEnd } from "./inflate";
export { pngUnfilter } from "./unfilter";
export { pngWiden } from "./widen";
