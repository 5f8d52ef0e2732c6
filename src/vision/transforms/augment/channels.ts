import { portable } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import { allocateFresh } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { checkPermutation } from "../options.ts";
import type { RandomTransform } from "../transform.ts";
import { copyPlane, mapFrames } from "./color-planes.ts";

/** For each channel of the result, the channel that it was. */
export interface ChannelPermutationParams {
  readonly permutation: readonly number[];
}

/**
 * Puts the channels in a random order.
 *
 * @example T.randomChannelPermutation().withParams({ permutation: [2, 1, 0] }) // RGB to BGR
 */
export function randomChannelPermutation(): RandomTransform<ChannelPermutationParams> {
  return defineRandomTransform<ChannelPermutationParams>(
    "randomChannelPermutation",
    [randomChannelPermutation],
    {
      draw: (size, rng) => ({ permutation: drawPermutation(size, rng) }),
      check: (where, { permutation }) =>
        checkPermutation(where, "permutation", permutation, permutation?.length ?? 3),
      apply: (canvas, { permutation }) => permuteChannels(canvas, permutation),
    },
  );
}

export function drawPermutation({ channels }: Extent, rng: Rng): number[] {
  return rng.shuffle(Array.from({ length: channels }, (_, channel) => channel));
}

export function permuteChannels(canvas: Canvas, permutation: readonly number[]): void {
  checkPermutation(canvas.stepName, "permutation", permutation, canvas.channels);
  if (canvas.dtype === "uint8" && canvas.ensurePlan()) {
    selectChannels(canvas, permutation);
    return;
  }
  const { data, shape, dtype } = canvas.tensor();
  const result = allocateFresh(dtype, data.length);
  const area = canvas.height * canvas.width;
  for (let plane = 0; plane * area < data.length; plane++) {
    const channel = plane % canvas.channels;
    const start = (plane - channel + permutation[channel]) * area;
    result.set(data.subarray(start, start + area) as never, plane * area);
  }
  canvas.setTensor(new Tensor(result, shape, dtype));
}

/** Makes an image or a uint8 tensor of some of its channels, each any number of times. */
export function selectChannels(canvas: Canvas, channels: readonly number[]): void {
  mapFrames(canvas, (frame) => {
    const target = allocatePlanes(frame.width, frame.height, channels.length);
    for (const [to, from] of channels.entries())
      copyPlane(frame, from, target.pointer + to * target.planeStride, target.rowStride);
    return target;
  });
}

portable(import.meta.url, { randomChannelPermutation });
