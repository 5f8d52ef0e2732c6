export { blendPlane } from "./blend";
export { lumaPlane, shiftHue } from "./color";
export { smoothPlane } from "./smooth";
export { countLevels, planeRange, planeSum } from "./statistics";
export { lookUpPlane, posterizePlane, solarizePlane } from "./tone";
export { extendPlane, warpFiltered } from "./warp-filtered";
export { warpNearest } from "./warp-nearest";
