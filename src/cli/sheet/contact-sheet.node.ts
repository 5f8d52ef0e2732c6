// Not public: `batchmill preview` uses it, and `npm start` reaches it as "#contact-sheet".
import sharp from "sharp";
import { invalid } from "../../checks.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { type Normalization, pixelsOf, visibleImage } from "../data/pixels.ts";
import { plainText, shorten } from "../plain-text.ts";
import { colorOf, paint } from "./paint.ts";

export interface Tile {
  /** An image, or a tensor of one. */
  readonly image: unknown;
  readonly caption?: string;
  /** A smaller second line. */
  readonly detail?: string;
  readonly boxes?: Tensor<"float32">;
  readonly masks?: Tensor<"uint8">;
  /** One for each box or mask. */
  readonly labels?: ArrayLike<number>;
}

export interface SheetOptions {
  readonly title: string;
  readonly format: "jpeg" | "png";
  /** The side of the square that each picture is fitted into. */
  readonly tileSize?: number;
  readonly normalized?: Normalization;
  readonly classes?: ReadonlyMap<number, string>;
}

interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const MARGIN = 20;
const GAP = 10;
const HEADER = 34;
const LINE = 16;
const MIN_WIDTH = 640;
/** Sheets are about twice as wide as high, like screens. */
const ASPECT = 2;
/** Of a typical character, in font sizes. Text is clipped as well, since the font is the machine's. */
const CHARACTER_WIDTH = 0.6;
const INK = { paper: "#14171f", text: "#eef1f6", faint: "#98a1b3" };

/** The only way that a name gets into the SVG: as character references, which cannot be markup. */
function text(
  content: string,
  { left, top, width }: Omit<Frame, "height">,
  size: number,
  fill: string,
): string {
  const fitted = shorten(plainText(content), Math.max(2, Math.floor(width / (size * CHARACTER_WIDTH))));
  const escaped = fitted.replace(/[&<>"']/g, (found) => `&#${found.charCodeAt(0)};`);
  return `<svg x="${left}" y="${top}" width="${width}" height="${size * 1.4}"><text y="${size}" font-size="${size}" fill="${fill}">${escaped}</text></svg>`;
}

function drawBoxes(
  { boxes, labels }: Tile,
  frame: Frame,
  scale: number,
  classes: SheetOptions["classes"],
): string {
  const outlines: string[] = [];
  const tags: string[] = [];
  for (let object = 0; boxes && object < boxes.shape[0]; object++) {
    const [x0, y0, x1, y1] = boxes.data.slice(4 * object, 4 * object + 4).map((value) => value * scale);
    // A box that a crop left outside keeps its row, with no area.
    if (!(x1 > x0 && y1 > y0)) continue;
    const label = labels?.[object];
    const color = `rgb(${colorOf(label ?? object)})`;
    outlines.push(
      `<path d="M${x0} ${y0}H${x1}V${y1}H${x0}z" fill="none" stroke="${color}" stroke-width="1.5"/>`,
    );
    if (label === undefined) continue;
    const name = classes?.get(label) ?? String(label);
    const width = Math.min(Math.ceil((plainText(name).length + 0.5) * 10 * CHARACTER_WIDTH), frame.width - 4);
    // Tags that are much wider than their boxes would hide a crowd.
    if (x1 - x0 < width / 2) continue;
    const left = Math.round(Math.max(0, Math.min(x0, frame.width - width - 4)));
    const top = Math.round(Math.max(0, y0 - 13));
    tags.push(
      `<rect x="${left}" y="${top}" width="${width + 4}" height="13" fill="${color}"/>`,
      text(name, { left: left + 2, top, width: width + 2 }, 10, INK.paper),
    );
  }
  return `<svg x="${frame.left}" y="${frame.top}" width="${frame.width}" height="${frame.height}">${outlines.join("")}${tags.join("")}</svg>`;
}

/** The bytes of a picture file that shows the tiles in a grid. */
export async function drawContactSheet(tiles: readonly Tile[], options: SheetOptions): Promise<Uint8Array> {
  const { title, format, tileSize = 160, normalized, classes } = options;
  const rows = Math.max(1, Math.round(Math.sqrt(tiles.length / ASPECT)));
  const columns = Math.ceil(tiles.length / rows);
  const lines = tiles.some(({ detail }) => detail) ? 2 : 1;
  const [across, down] = [tileSize + GAP, tileSize + lines * LINE + 4 + GAP];
  const width = Math.max(MIN_WIDTH, 2 * MARGIN + columns * across - GAP);
  const height = 2 * MARGIN + HEADER + rows * down - GAP;

  const marks = [
    text(
      title,
      { left: MARGIN, top: MARGIN - 2, width: width - 2 * MARGIN },
      width < 1000 ? 11 : 16,
      INK.text,
    ),
  ];
  const layers: Parameters<ReturnType<typeof sharp>["composite"]>[0] = [];
  for (const [index, tile] of tiles.entries()) {
    const pixels = pixelsOf(tile.image);
    if (!pixels) throw invalid("The contact sheet", `tile ${index}`, "an image", tile.image);
    const left = MARGIN + (index % columns) * across;
    const top = MARGIN + HEADER + Math.floor(index / columns) * down;
    const scale = tileSize / Math.max(pixels.width, pixels.height);
    const [w, h] = [pixels.width, pixels.height].map((side) => Math.max(1, Math.round(side * scale)));
    const { data } = paint(visibleImage(pixels, normalized), tile.masks, tile.labels);
    const input = await sharp(data, { raw: { width: pixels.width, height: pixels.height, channels: 3 } })
      // Small pictures show their pixels, which is what a model sees.
      .resize(w, h, { fit: "fill", kernel: scale >= 2 ? "nearest" : "lanczos3" })
      .toBuffer();
    const frame = {
      left: left + ((tileSize - w) >> 1),
      top: top + ((tileSize - h) >> 1),
      width: w,
      height: h,
    };
    layers.push({ input, raw: { width: w, height: h, channels: 3 }, left: frame.left, top: frame.top });
    const below = { left, top: top + tileSize + 4, width: tileSize };
    marks.push(
      drawBoxes(tile, frame, scale, classes),
      text(tile.caption ?? "", below, 12, INK.text),
      text(tile.detail ?? "", { ...below, top: below.top + LINE }, 10, INK.faint),
    );
  }
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif">${marks.join("")}</svg>`;
  const sheet = sharp({ create: { width, height, channels: 3, background: INK.paper } })
    .composite([...layers, { input: Buffer.from(svg), left: 0, top: 0 }])
    .removeAlpha();
  return (
    format === "png" ? sheet.png() : sheet.jpeg({ quality: 85, chromaSubsampling: "4:4:4" })
  ).toBuffer();
}
