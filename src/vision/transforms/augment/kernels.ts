import { kernel, type PlanePair } from "../../image/kernel.ts";

type Plane = [source: number, stride: number, width: number, height: number];

type PlanesArguments = [pointer: number, stride: number, planeStride: number, width: number, height: number];
type Warp = [...PlanesArguments, ...PlanesArguments, channels: number, fill: number, scratch: number];
type Matrix = [number, number, number, number, number, number];

interface AugmentKernels {
  blendPlane(...args: [...PlanePair, base: number, baseStride: number, factor: number]): void;
  lumaPlane(...args: [...PlanePair, sourcePlaneStride: number]): void;
  shiftHue(
    ...args: [...PlanePair, sourcePlaneStride: number, targetPlaneStride: number, shift: number]
  ): void;
  smoothPlane(...args: PlanePair): void;
  posterizePlane(...args: [...PlanePair, bits: number]): void;
  solarizePlane(...args: [...PlanePair, threshold: number]): void;
  lookUpPlane(...args: [...PlanePair, table: number]): void;
  extendPlane(...args: PlanePair): void;
  planeSum(...args: Plane): number;
  planeRange(...args: [...Plane, range: number]): void;
  countLevels(...args: [...Plane, counts: number]): void;
  warpNearest(...args: [...Warp, ...Matrix, isFixed: boolean]): void;
  warpFiltered(...args: [...Warp, ...Matrix, isCubic: boolean]): void;
}

/** The functions of kernels/augment. */
export function kernels(): AugmentKernels {
  return kernel().exports as AugmentKernels;
}
