import { bundleSize } from "./bundle-size.js";
import { lambda, shipping } from "./closures.js";
import { decode } from "./decode.js";
import { huge } from "./huge.js";
import { importTime } from "./import-time.js";
import { memory, scaling } from "./loader-cost.js";
import { coco, listing } from "./opening.js";
import { evaluation, large, randAugment, tenfold, uint8 } from "./recipe-variants.js";
import { rows } from "./rows.js";
import { captured, names } from "./sharing.js";
import { fashion, tensors } from "./small-samples.js";
import { shards, streaming } from "./streams.js";
import { training } from "./training.js";

/** In the order of the page. The `Suite` type is in ../harness/run-suite.js. */
export const SUITES = [
  ...[training, uint8, randAugment, evaluation, large, tenfold, decode, scaling, memory],
  ...[fashion, tensors, huge, names, listing, coco],
  ...[lambda, shipping, captured, rows, shards, streaming, importTime, bundleSize],
];
