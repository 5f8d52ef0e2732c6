// Draws docs/images/transforms.png. Run `npm run build` first.
import { fileURLToPath } from "node:url";
import { defaultCollate, sampleContext, tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import sharp from "sharp";

const OUTPUT = fileURLToPath(new URL("../docs/images/transforms.png", import.meta.url));
const [HEIGHT, WIDTH] = [96, 128];
const COLUMNS = 7;
const CELL = { height: 164, width: 172, label: 36 };
const HEADING_HEIGHT = 34;
const HOUSE_BOX = [22, 30, 70, 80];

const HOUSE = `<path d="M27 52h38v28H27z" fill="#f3e3c3"/><path d="M22 52l24-22 24 22z" fill="#c8402f"/>`;
const DAY = `<linearGradient id="sky" x2="0" y2="1"><stop stop-color="#3f86d0"/><stop offset=".7" stop-color="#c4e2f2"/></linearGradient>
  <path d="M0 0h128v96H0z" fill="url(#sky)"/><circle cx="104" cy="20" r="11" fill="#f7cd3c"/>
  <path d="M48 70l32-34 18 18 10-8 20 24z" fill="#7b7f9e"/><path d="M0 66q40-8 128 4v26H0z" fill="#58a04a"/>
  ${HOUSE}<path d="M33 62h9v18h-9z" fill="#6b4226"/><path d="M49 59h10v10H49z" fill="#2d5f96"/>
  <path d="M98 68h4v18h-4z" fill="#6b4226"/><circle cx="100" cy="62" r="11" fill="#276b35"/>`;
const NIGHT = `<path d="M0 0h128v96H0z" fill="#241b52"/><path d="M0 68h128v28H0z" fill="#124c70"/>
  <circle cx="22" cy="20" r="10" fill="#f2efd8"/><path d="M52 64h56l-10 14H62z" fill="#e07b28"/>
  <path d="M82 14v46H56zM86 26l18 34H86z" fill="#fff"/>`;

const svg = (width, height, body) =>
  Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${body}</svg>`);

async function render(body) {
  const data = await sharp(svg(WIDTH, HEIGHT, body))
    .flatten()
    .raw()
    .toBuffer();
  return new Image({ width: WIDTH, height: HEIGHT, channels: 3, data });
}

const [day, night, house] = await Promise.all([DAY, NIGHT, HOUSE].map(render));
const annotated = {
  image: day,
  boxes: tensor(Float32Array.from(HOUSE_BOX), [1, 4]),
  masks: tensor(
    Uint8Array.from({ length: HEIGHT * WIDTH }, (_, i) => Number(house.data[3 * i] > 100)),
    [HEIGHT, WIDTH],
  ),
};

/** A cell of the picture: its two lines of label, and what it shows. */
function cell(name, detail, transform, seed = 0, input = day) {
  return { name, detail, result: transform(input, sampleContext({ seed })) };
}

function mixed(name, params) {
  const batch = defaultCollate([day, night].map((image, label) => [T.toTensor()(image), label]));
  const [images, labels] = T[name]({ numClasses: 2 }).withParams(params)(batch);
  const shares = [...labels.get(0).data].map((share) => share.toFixed(2));
  return { name, detail: `label [${shares.join(", ")}]`, result: T.toImage()(images.get(0)) };
}

const jitter = (params) =>
  cell("colorJitter", Object.entries(params)[0].join(" "), T.colorJitter().withParams(params));
const enlarge = (interpolation) =>
  cell(
    "resize",
    `${interpolation}, from 9×12`,
    T.compose([T.resize([9, 12]), T.resize(63, { interpolation })]),
  );
const operation = ([name, magnitude]) =>
  cell(
    name,
    magnitude ? `${magnitude}` : "",
    T.randAugment().withParams({ operations: [{ name, magnitude }] }),
  );
const affine = T.randomAffine(0).withParams({
  angle: 12,
  translate: [10, -4],
  scale: 0.8,
  shear: [20, 0],
});
const flip = T.randomHorizontalFlip({ p: 1 });
const parts = [T.grayscale({ numOutputChannels: 3 }), T.pad(8), T.randomRotation([20, 20], { fill: 160 })];

const SECTIONS = {
  "Size and position": [
    cell("The scene", `${HEIGHT}×${WIDTH}`, (image) => image),
    ...["nearest", "bilinear", "bicubic", "box", "hamming", "lanczos"].map(enlarge),
    cell("centerCrop", "64", T.centerCrop(64)),
    cell("randomCrop", "80, padding 16", T.randomCrop(80, { padding: 16 }), 3),
    cell("randomResizedCrop", "96", T.randomResizedCrop(96), 1),
    cell("fiveCrop", "48", T.fiveCrop(48)),
    cell("tenCrop", "72, at half size", (image) => T.tenCrop(72)(image).map(T.resize(36))),
    cell("randomHorizontalFlip", "", flip),
    cell("randomVerticalFlip", "", T.randomVerticalFlip({ p: 1 })),
    ...["constant", "edge", "reflect", "symmetric"].map((paddingMode) =>
      cell("pad", paddingMode, T.compose([T.centerCrop([72, 104]), T.pad(22, { paddingMode })])),
    ),
    cell("randomRotation", "20°", T.randomRotation([20, 20])),
    cell(
      "randomRotation",
      "12°, expand, fill",
      T.randomRotation([12, 12], { expand: true, fill: [250, 200, 120] }),
    ),
    cell("randomAffine", "turn, shift, scale, shear", affine),
    cell("randomPerspective", "", T.randomPerspective({ p: 1 }), 1),
    cell("elasticTransform", "alpha 100", T.elasticTransform({ alpha: 100 })),
    cell("letterbox", "112", T.letterbox(112)),
    cell("scaleJitter", "128", T.scaleJitter(128, { scaleRange: [0.4, 1] })),
    cell("randomShortestSize", "[48, 80]", T.randomShortestSize([48, 80])),
    cell("randomResize", "40 to 100", T.randomResize(40, 100), 2),
    cell(
      "resize",
      "21, no antialias",
      T.compose([T.resize(21, { antialias: false }), T.resize(84, { interpolation: "nearest" })]),
    ),
  ],
  "Colour, filters and erasing": [
    ...[{ brightness: 0.6 }, { contrast: 1.8 }, { saturation: 2 }, { hue: 0.3 }].map(jitter),
    cell("grayscale", "and randomGrayscale", T.grayscale()),
    cell("randomInvert", "", T.randomInvert({ p: 1 })),
    cell("randomChannelPermutation", "", T.randomChannelPermutation().withParams({ permutation: [2, 0, 1] })),
    cell("randomPhotometricDistort", "", T.randomPhotometricDistort({ p: 1 }), 1),
    cell("gaussianBlur", "sigma 2", T.gaussianBlur(13, { sigma: 2 })),
    cell("gaussianNoise", "", T.gaussianNoise()),
    cell("jpeg", "quality 8", T.jpeg(8)),
    cell("augMix", "severity 8", T.augMix({ severity: 8 }), 1),
    cell("randomErasing", "", T.randomErasing({ p: 1 }), 1),
    cell("toTensor, normalize", "clipped, then toImage", (image) => {
      const normalized = T.normalize([0.3, 0.3, 0.3], [0.5, 0.5, 0.5])(T.toTensor()(image));
      return T.toImage()(
        tensor(
          normalized.data.map((value) => Math.max(0, Math.min(value, 1))),
          normalized.shape,
        ),
      );
    }),
  ],
  "The operations of the automatic policies; some are also transforms of their own": Object.entries({
    identity: 0,
    shearX: 0.3,
    shearY: 0.3,
    translateX: 32,
    translateY: 32,
    rotate: 30,
    brightness: 0.5,
    color: -0.6,
    contrast: -0.6,
    sharpness: 0.99,
    posterize: 2,
    solarize: 0.6,
    autoContrast: 0,
    equalize: 0,
  }).map(operation),
  "Random choices and batches": [
    cell("randAugment", "", T.randAugment({ magnitude: 15 }), 4),
    cell("trivialAugmentWide", "", T.trivialAugmentWide(), 2),
    cell("randomApply", "grey, pad and turn", T.randomApply(parts, { p: 1 })),
    cell("randomChoice", "one of them", T.randomChoice(parts), 1),
    cell("randomOrder", "all, in any order", T.randomOrder(parts).withParams({ order: [2, 0, 1] })),
    mixed("mixUp", { lambda: 0.6 }),
    mixed("cutMix", { region: { top: 10, left: 64, height: 72, width: 52 } }),
  ],
  "Boxes and masks move with the image": [
    ["The scene", "with a box and a mask", (sample) => sample],
    ["resize", "[64, 144]", T.resize([64, 144])],
    ["randomIoUCrop", "", T.randomIoUCrop({ samplerOptions: [0.3] })],
    ["randomZoomOut", "", T.randomZoomOut({ p: 1, sideRange: [1.25, 1.25] })],
    ["randomHorizontalFlip", "", flip],
    ["randomRotation", "20°", T.randomRotation([20, 20])],
    ["randomAffine", "", affine],
  ].map((row) => cell(...row, 0, annotated)),
};

async function picture({ width, height, channels, data }, x, y) {
  const png = await sharp(data, { raw: { width, height, channels } }).png().toBuffer();
  return `<image x="${x}" y="${y}" width="${width}" height="${height}" href="data:image/png;base64,${png.toString("base64")}"/>`;
}

function tinted({ image, masks }) {
  const tint = [255, 0, 255];
  const data = image.data.map((level, i) =>
    masks.data[Math.floor(i / 3)] ? (level + tint[i % 3]) / 2 : level,
  );
  return { ...image, data };
}

/** An image, an annotated image or a list of crops, centred on (x, y). */
async function show(result, x, y) {
  const images = result.image ? [tinted(result)] : [result].flat();
  const columns = Math.ceil(Math.sqrt(images.length));
  const [across, down] = [images[0].width + 2, images[0].height + 2];
  const left = Math.round(x - (columns * across) / 2);
  const top = Math.round(y - (Math.ceil(images.length / columns) * down) / 2);
  const drawn = await Promise.all(
    images.map((image, i) =>
      picture(image, left + (i % columns) * across, top + Math.floor(i / columns) * down),
    ),
  );
  if (result.boxes) {
    const [x0, y0, x1, y1] = result.boxes.data.map(Math.round);
    drawn.push(
      `<path d="M${left + x0} ${top + y0}H${left + x1}V${top + y1}H${left + x0}z" fill="none" stroke="#ff0" stroke-width="2"/>`,
    );
  }
  return drawn.join("");
}

const text = (content, x, y, style) =>
  `<text x="${x}" y="${y}" font-family="sans-serif" ${style}>${content}</text>`;

const elements = [];
let top = 0;
for (const [heading, cells] of Object.entries(SECTIONS)) {
  elements.push(text(heading, 16, top + 26, 'font-size="16" font-weight="bold"'));
  top += HEADING_HEIGHT;
  for (const [index, { name, detail, result }] of cells.entries()) {
    const x = ((index % COLUMNS) + 0.5) * CELL.width;
    const labelTop = top + (Math.floor(index / COLUMNS) + 1) * CELL.height - CELL.label;
    elements.push(
      await show(result, x, labelTop - (CELL.height - CELL.label) / 2),
      text(name, x, labelTop + 12, `font-size="${name.length > 20 ? 11 : 13}" text-anchor="middle"`),
      text(detail, x, labelTop + 27, 'font-size="11" text-anchor="middle" fill="#555"'),
    );
  }
  top += Math.ceil(cells.length / COLUMNS) * CELL.height;
}

const { size } = await sharp(svg(COLUMNS * CELL.width, top + 8, elements.join("")))
  .flatten({ background: "#fff" })
  .png({ compressionLevel: 9 })
  .toFile(OUTPUT);
console.log(`Wrote ${OUTPUT} (${Math.round(size / 1000)} KB).`);
