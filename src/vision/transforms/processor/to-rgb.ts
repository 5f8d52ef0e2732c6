import { kernel } from "../../image/kernel.ts";
import { selectChannels } from "../augment/channels.ts";
import { hasAlpha } from "../augment/color-planes.ts";
import type { Canvas } from "../canvas.ts";

/** Transformers' conversion: grey is repeated, and a picture with alpha is laid over white. */
export function convertToRgb(canvas: Canvas): void {
  const { channels } = canvas;
  if (channels === 3) return;
  if (hasAlpha(canvas)) layOverWhite(canvas);
  selectChannels(canvas, channels < 3 ? [0, 0, 0] : [0, 1, 2]);
}

function layOverWhite(canvas: Canvas): void {
  const { pointer, planeStride, channels: planes } = canvas.planes();
  const { bytes } = kernel();
  for (let plane = 0; plane < planes; plane++) {
    const start = pointer + plane * planeStride;
    const toAlpha = (canvas.channels - 1 - (plane % canvas.channels)) * planeStride;
    for (let at = start; at < start + planeStride && toAlpha > 0; at++) {
      bytes[at] = 255 - Math.round(((255 - bytes[at]) * bytes[at + toAlpha]) / 255);
    }
  }
}
