import { SharedStore } from "../../datasets/shared-store.ts";
import { RECORDS_PER_FILE } from "./pixel-cache.ts";

/** What a dataset keeps about its files between epochs. It travels to workers as it is. */
export interface ImageCaches {
  /** Decoded pixels. */
  readonly pixels?: SharedStore;
  /** Which files are sound, and the places inside each JPEG's data where decoding can start. */
  readonly entryPoints?: SharedStore;
}

/** Caches for `count` files, all read with the same options. A budget of 0 turns its cache off. */
export function createImageCaches(
  count: number,
  { cacheBytes, jpegIndexBytes }: { cacheBytes: number; jpegIndexBytes: number },
): ImageCaches {
  return {
    pixels: cacheBytes > 0 ? SharedStore.create(count * RECORDS_PER_FILE, cacheBytes) : undefined,
    entryPoints: jpegIndexBytes > 0 ? SharedStore.create(count, jpegIndexBytes) : undefined,
  };
}

/** How many files outside datasets are remembered. */
export const COMMON_FILES = 2 ** 14;

export const createCommonIndex = () => SharedStore.create(COMMON_FILES, COMMON_FILES * 4096);
