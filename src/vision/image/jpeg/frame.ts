import { fileIn, kernel } from "../kernel.ts";
import type { Planes, Region } from "../source.ts";
import { jpegKernels } from "./exports.ts";

/** Decodes a region of a file, shrunk by `factor`, into `planes`. */
export type RegionDecoder = (region: Region, planes: Planes, factor: number) => void;

/** Sets up the stages that follow entropy decoding, in the caller's kernel scope. Gives the file's address. */
export function startFrame(bytes: Uint8Array, factor: number, region: Region, planes: Planes): number {
  const { jpegReadHeader, jpegSetRegion, jpegSetMemory } = jpegKernels();
  const file = fileIn(bytes);
  // Again, since other files may have been opened in between.
  jpegReadHeader(file, bytes.length);
  const stripBytes = jpegSetRegion(factor, region.top, region.left, region.height, region.width);
  jpegSetMemory(kernel().allocate(stripBytes), planes.pointer, planes.rowStride, planes.planeStride);
  return file;
}
