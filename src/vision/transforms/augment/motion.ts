// The geometry of affine maps. The order of the operations is torchvision's and Pillow's, because the last
// bit of a coefficient can decide which pixel is nearest.
import type { Point, Size } from "../transform.ts";
import { trigonometry } from "./trigonometry.ts";

/** Maps (x, y) to (a·x + b·y + c, d·x + e·y + f). */
export type Matrix = readonly [a: number, b: number, c: number, d: number, e: number, f: number];

/** The parameters of `randomAffine`. */
export interface AffineParams {
  /** Degrees, clockwise. */
  readonly angle: number;
  /** Pixels to the right and down. */
  readonly translate: Point;
  readonly scale: number;
  /** Degrees along x and along y. */
  readonly shear: Point;
}

/** A map from target positions back to the source, for pictures of one size. */
export interface Motion {
  /** For images and boxes: positions count from the top left corner. */
  readonly fromCorner: Matrix;
  /** For tensors and masks: positions count from the middle. */
  readonly fromMiddle: Matrix;
  readonly size: Size;
  /** Pixels land exactly on pixels, so interpolation is skipped. */
  readonly isExact: boolean;
  /** torchvision puts boxes and key points at this offset from where the pixels go. */
  readonly boxOffset: Point;
}

export const STILL: AffineParams = { angle: 0, translate: [0, 0], scale: 1, shear: [0, 0] };

const RADIANS_PER_DEGREE = Math.PI / 180;

export function mapPoint([a, b, c, d, e, f]: Matrix, x: number, y: number): Point {
  return [a * x + b * y + c, d * x + e * y + f];
}

export function invert([a, b, c, d, e, f]: Matrix): Matrix {
  const area = a * e - b * d;
  return [e / area, -b / area, (b * f - c * e) / area, -d / area, a / area, (c * d - a * f) / area];
}

/** The smallest [left, top, right, bottom] around the moved corners of a rectangle. */
export function boundsOf(
  move: (x: number, y: number) => Point,
  left: number,
  top: number,
  right: number,
  bottom: number,
): number[] {
  const corners = [move(left, top), move(left, bottom), move(right, top), move(right, bottom)];
  const xs = corners.map(([x]) => x);
  const ys = corners.map(([, y]) => y);
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

/** The bounds of a whole picture under `matrix`. */
export function mapBounds(matrix: Matrix, width: number, height: number): number[] {
  return boundsOf((x, y) => mapPoint(matrix, x, y), 0, 0, width, height);
}

export function affineMotion(size: Size, params: AffineParams, center?: Point): Motion {
  const [height, width] = size;
  const [x, y] = center ?? [width / 2, height / 2];
  const linear = inverseLinear(params);
  return {
    fromCorner: about(linear, x, y, params.translate),
    fromMiddle: about(linear, x - width / 2, y - height / 2, params.translate),
    size,
    isExact: false,
    boxOffset: [0, 0],
  };
}

/** A turn of `degrees` counter-clockwise. `isTensor` picks torch's rounding of an expanded size over Pillow's. */
export function rotationMotion(
  [height, width]: Size,
  degrees: number,
  { center, expand, isTensor }: { center?: Point; expand?: boolean; isTensor?: boolean } = {},
): Motion {
  const angle = (degrees % 360) + (degrees % 360 < 0 ? 360 : 0);
  const [x, y] = center ?? [width / 2, height / 2];
  const linear = inverseLinear({ ...STILL, angle: -angle });
  // Pillow rounds to 15 decimals.
  const [cos, sin] = [linear[0], linear[1]].map((value) => Number(value.toFixed(15)));
  const fromCorner: Matrix = [cos, sin, cos * -x + sin * -y + x, -sin, cos, sin * x + cos * -y + y];
  const fromMiddle = about(linear, x - width / 2, y - height / 2);
  const isExact = !center && angle % (expand || width === height ? 90 : 180) === 0;
  if (!expand) return { fromCorner, fromMiddle, size: [height, width], isExact, boxOffset: [0, 0] };

  const bounds = mapBounds(fromCorner, width, height);
  const [left, top, right, bottom] = isTensor ? bounds.map(dropNoise) : bounds;
  const size: Size = isExact
    ? [bottom - top, right - left]
    : [Math.ceil(bottom) - Math.floor(top), Math.ceil(right) - Math.floor(left)];
  const [c, f] = mapPoint(fromCorner, (width - size[1]) / 2, (height - size[0]) / 2);
  // About another centre, torchvision's boxes part from its pixels altogether. Ours stay with the pixels.
  const boxOffset: Point = center ? [0, 0] : [(right - left - size[1]) / 2, (bottom - top - size[0]) / 2];
  return { fromCorner: [cos, sin, c, -sin, cos, f], fromMiddle, size, isExact, boxOffset };
}

function dropNoise(position: number): number {
  return Math.trunc(Math.fround(position) * 1e4) / 1e4;
}

/** The inverse of the turn, scale and shear, about the origin. */
function inverseLinear({ angle, scale, shear }: AffineParams): Matrix {
  const turn = trigonometry(angle * RADIANS_PER_DEGREE);
  const tilted =
    shear[1] === 0 ? turn : trigonometry(angle * RADIANS_PER_DEGREE - shear[1] * RADIANS_PER_DEGREE);
  const slant = trigonometry(shear[0] * RADIANS_PER_DEGREE).tan;
  const stretch = trigonometry(shear[1] * RADIANS_PER_DEGREE).cos;
  const cos = tilted.cos / stretch;
  const sin = tilted.sin / stretch;
  return [
    (turn.cos - sin * slant) / scale,
    (cos * slant + turn.sin) / scale,
    0,
    -sin / scale,
    cos / scale,
    0,
  ];
}

/** `linear`, about the centre (x, y), after undoing `translate`. */
function about([a, b, , d, e]: Matrix, x: number, y: number, translate = STILL.translate): Matrix {
  const movedX = x + translate[0];
  const movedY = y + translate[1];
  return [a, b, x - a * movedX - b * movedY, d, e, y - d * movedX - e * movedY];
}
