// `readImage` usually feeds a transform that keeps only a crop. So where decoding is known not to fail, it is put
// off until the crop is known, or until somebody reads `data`.
import { RECIPE } from "../../portable.ts";
import { Image } from "./image.ts";
import type { ImageSource, Planes, Region } from "./source.ts";

/** All of a larger image might not fit the kernel's memory, and a getter is no place for that error. */
const MAX_DEFERRED_PIXELS = 2 ** 26;

/** A plain symbol property, not a WeakMap, so that it is also found through a Proxy or a derived object. */
const STATE = Symbol("deferred");

interface State {
  /** Gone once there is `data`, which the user may change. */
  source: ImageSource | undefined;
  data: Uint8Array | undefined;
  /** How many more pixels may be decoded as crops. After that, keeping them all is cheaper. */
  allowance: number;
}

type Deferred = Image & { readonly [STATE]: State };

const PROPERTIES: PropertyDescriptorMap = {
  // Own and enumerable, so that spreading, cloning and comparing see the same as in any Image.
  data: {
    enumerable: true,
    configurable: true,
    get(this: Deferred) {
      const state = this[STATE];
      if (state.source) state.data = state.source.toImage().data;
      state.source = undefined;
      return state.data;
    },
    set(this: Deferred, data: Uint8Array) {
      Object.assign(this[STATE], { data, source: undefined });
    },
  },
  // It travels as an ordinary Image.
  [RECIPE]: {
    value(this: Image) {
      return [Object.setPrototypeOf, { ...this }, Image.prototype];
    },
  },
};

/** `source` must stay valid, and must not fail. */
export function deferredImage(source: ImageSource): Image {
  const { width, height, channels } = source;
  if (width * height > MAX_DEFERRED_PIXELS) return source.toImage();
  const image = Object.assign(Object.create(Image.prototype), { width, height, channels });
  Object.defineProperty(image, STATE, { value: { source, data: undefined, allowance: width * height } });
  return Object.defineProperties(image, PROPERTIES);
}

/** A region of a deferred image, unless it is better taken from `data`. */
export function deferredPlanes(image: Image, region: Region): Planes | undefined {
  const state = (image as Partial<Deferred>)[STATE];
  if (!state?.source) return undefined;
  state.allowance -= region.width * region.height;
  return state.allowance >= 0 ? state.source.toPlanes(region) : undefined;
}
