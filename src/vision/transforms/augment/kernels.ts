import { kernel, type PlanePair } from "../../image/kernel.ts";

type Plane = [source: number, stride: number, width: number, height: number];

type PlanesArguments = [pointer: number, stride: number, planeStride: number, width: number, height: number];
type Warp = [...PlanesArguments, ...PlanesArguments, channels: number, fill: number, scratch: number];
type ChromaPlanes = [planeStride: number, chroma: number, chromaStride: number, chromaPlaneStride: number];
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
  warpPerspective(...args: [...Warp, ...Matrix, number, number, isNearest: boolean, isCubic: boolean]): void;
  blurPlane(
    ...args: [...PlanePair, isFloat: boolean, vertical: number, horizontal: number, line: number]
  ): void;
  toNormals(values: number, count: number): void;
  toYCbCr(...args: [...PlanePair, ...ChromaPlanes]): void;
  fromYCbCr(...args: [...PlanePair, ...ChromaPlanes]): void;
  quantizeBlocks(...args: [...Plane, steps: number]): void;
  tensorLuma(...args: [...PlanePair, sourcePlaneStride: number]): void;
  tensorBlend(
    ...args: [...PlanePair, base: number, baseStride: number, own: number, other: number, isRelative: boolean]
  ): void;
  tensorHue(
    ...args: [...PlanePair, sourcePlaneStride: number, targetPlaneStride: number, turns: number]
  ): void;
}

/** The functions of kernels/augment. */
export function kernels(): AugmentKernels {
  return kernel().exports as AugmentKernels;
}
