// From a model's preprocessor_config.json to what is to be done, with the defaults of its class in Transformers.
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  invalid,
  isPlainObject,
  nearestName,
  show,
} from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { BY_NUMBER, type Filter } from "../interpolation.ts";
import { checkPerChannel } from "../options.ts";
import type { Size } from "../transform.ts";
import { checkExactSize, checkSides, type Sizing, sizingOf } from "./sizes.ts";

type Config = Readonly<Record<string, unknown>>;

/** The steps, in their order. One that is undefined is left out. */
export interface Settings {
  readonly toRgb: boolean;
  readonly resize: { readonly sizing: Sizing; readonly filter: Filter } | undefined;
  readonly crops: readonly Size[];
  readonly rescale: number | undefined;
  readonly normalize: readonly [mean: number[], std: number[]] | undefined;
  /** Without a size, a batch is padded to its largest picture. */
  readonly pad: { readonly size: Size | undefined; readonly hasMask: boolean } | undefined;
}

const COMMON = {
  do_convert_rgb: false,
  do_resize: true,
  resample: 2,
  do_rescale: true,
  rescale_factor: 1 / 255,
  do_normalize: true,
  image_mean: 0.5,
  image_std: 0.5,
  do_pad: false,
  pad_size: undefined,
  data_format: "channels_first",
};
const NO_CROP = { do_center_crop: false, crop_size: undefined };

/** Every setting that each class knows, with its default. */
const CLASSES = {
  ViT: { ...COMMON, ...NO_CROP, size: 224, default_to_square: true },
  ConvNext: { ...COMMON, ...NO_CROP, size: 384, default_to_square: false, resample: 3, crop_pct: 224 / 256 },
  Bit: {
    ...COMMON,
    size: 224,
    default_to_square: false,
    resample: 3,
    do_center_crop: true,
    crop_size: 224,
    do_convert_rgb: true,
    image_mean: [0.48145466, 0.4578275, 0.40821073],
    image_std: [0.26862954, 0.26130258, 0.27577711],
  },
  Detr: {
    ...COMMON,
    size: { shortest_edge: 800, longest_edge: 1333 },
    default_to_square: false,
    max_size: 1333,
    image_mean: [0.485, 0.456, 0.406],
    image_std: [0.229, 0.224, 0.225],
    do_pad: undefined,
    pad_and_return_pixel_mask: true,
    // These two are about annotations, and change no pixel.
    format: undefined,
    do_convert_annotations: undefined,
  },
};

/** Settings that name the class, or say how Python is to run it. */
const INERT = [
  "image_processor_type",
  "feature_extractor_type",
  "processor_class",
  "_processor_class",
  "_valid_processor_keys",
  "input_data_format",
  "return_tensors",
  "disable_grouping",
  "device",
];
const CLASS_SUFFIX = /(ImageProcessor(Fast|Pil)?|FeatureExtractor)$/;
/** From this size up, ConvNext squeezes the picture into a square, and crops nothing. */
const CONVNEXT_UNCROPPED = 384;

export function settingsOf(where: string, config: unknown): Settings {
  if (!isPlainObject(config))
    throw invalid(where, "the config", "the contents of a preprocessor_config.json", config);
  const kind = classOf(where, config);
  const all = withDefaults(where, config, kind);
  const flag = (name: string) => checkBoolean(where, name, all[name] ?? false);
  checkChoice(where, "data_format", all.data_format, ["channels_first"]);
  const resizing = flag("do_resize") ? resizingOf(where, all) : undefined;
  const crop = flag("do_center_crop") ? checkExactSize(where, "crop_size", all.crop_size) : undefined;
  const padSize = all.pad_size === undefined ? undefined : checkExactSize(where, "pad_size", all.pad_size);
  return {
    toRgb: flag("do_convert_rgb"),
    resize: resizing,
    crops: [resizing?.crop, crop].filter((size) => size !== undefined),
    rescale: flag("do_rescale") ? checkNumber(where, "rescale_factor", all.rescale_factor) : undefined,
    normalize: flag("do_normalize")
      ? [
          checkPerChannel(where, "image_mean", all.image_mean),
          checkPerChannel(where, "image_std", all.image_std),
        ]
      : undefined,
    pad: flag(all.do_pad === undefined ? "pad_and_return_pixel_mask" : "do_pad")
      ? { size: padSize, hasMask: kind === "Detr" }
      : undefined,
  };
}

/** The first ViT models' files name no class. */
function classOf(where: string, config: Config): keyof typeof CLASSES {
  const type = config.image_processor_type ?? config.feature_extractor_type ?? "ViTImageProcessor";
  const kind = String(type).replace(CLASS_SUFFIX, "");
  if (Object.hasOwn(CLASSES, kind)) return kind as keyof typeof CLASSES;
  const known = Object.keys(CLASSES).map((name) => `${name}ImageProcessor`);
  throw new OptionError(
    `${where}: ${show(type)} is not one of ${known.join(", ")}. Compose its steps from transforms instead.`,
  );
}

/** As in Python, null stands for the default. */
function withDefaults(where: string, config: Config, kind: keyof typeof CLASSES): Config {
  const all: Record<string, unknown> = { ...CLASSES[kind] };
  for (const [name, value] of Object.entries(config)) {
    if (Object.hasOwn(all, name)) all[name] = value ?? all[name];
    else if (!INERT.includes(name)) {
      const nearest = nearestName(name, Object.keys(all));
      throw new OptionError(
        `${where}: unknown setting ${name} (set to ${show(value)}) for ${kind}ImageProcessor. ` +
          (nearest
            ? `Did you mean ${nearest}?`
            : "If it changes no pixels, leave it out of the config given to imageProcessor."),
      );
    }
  }
  return all;
}

function resizingOf(where: string, all: Config): { sizing: Sizing; filter: Filter; crop?: Size } {
  const filter = BY_NUMBER[checkInteger(where, "resample", all.resample, 0, BY_NUMBER.length - 1)];
  const isEdge =
    typeof all.size === "number" && !checkBoolean(where, "default_to_square", all.default_to_square);
  const sides = checkSides(
    where,
    "size",
    isEdge ? { shortest_edge: all.size, longest_edge: all.max_size ?? null } : all.size,
  );
  if (all.crop_pct === undefined) return { filter, sizing: sizingOf(where, sides) };

  const edge = sides.shortest_edge;
  if (!edge) throw invalid(where, "size", "a number, or have a shortest_edge", all.size);
  if (edge >= CONVNEXT_UNCROPPED) return { filter, sizing: () => [edge, edge] };
  const share = checkNumber(where, "crop_pct", all.crop_pct, 0.01, edge);
  return { filter, sizing: sizingOf(where, { shortest_edge: Math.floor(edge / share) }), crop: [edge, edge] };
}
