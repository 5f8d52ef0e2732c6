import { readFileSync } from "node:fs";
import { Tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { fixture, noise } from "./pictures.ts";

const cases = fixture("tolerances");
const page = readFileSync(new URL("../../docs/transforms.md", import.meta.url), "utf8");

/** The cells of the page's table of largest differences, for one filter. */
function stated({ interpolation, antialias }) {
  const label = `\`"${interpolation}"\`${antialias ? "" : ", `antialias: false`"}`;
  const rows = page.split("\n").map((line) => line.split("|").map((cell) => cell.trim()));
  const [, , uint8, heightFirst, float32] = rows.find((cells) => cells[1] === label);
  return { uint8: Number(uint8), heightFirst: Number(heightFirst), float32: Number(float32) };
}

const filters = new Map(cases.map(({ options }) => [JSON.stringify(options), options]));
const inputs = new Map();

function blackAndWhite(kind, [height, width]) {
  const bits = noise(height * width).map((byte) => byte >> 7);
  return new Tensor(
    kind === "uint8" ? bits.map((bit) => bit * 255) : new Float32Array(bits),
    [1, height, width],
    kind,
  );
}

const isHeightFirst = ({ shape, size }) => shape[0] - size[0] > Math.max(2 * (shape[1] - size[1]), 0);

function largestDifference({ kind, shape, size, options, places, values }) {
  const key = `${kind} ${shape}`;
  if (!inputs.has(key)) inputs.set(key, blackAndWhite(kind, shape));
  const { data } = T.resize(size, options)(inputs.get(key));
  return Math.max(...places.map((place, at) => Math.abs(data[place] - values[at])));
}

test.each([...filters])(
  "the page states how far resized tensors are from torchvision's: %s",
  (key, options) => {
    const own = cases.filter((entry) => JSON.stringify(entry.options) === key);
    const measured = (wanted) => Math.max(...own.filter(wanted).map(largestDifference));
    const uint8 = measured((entry) => entry.kind === "uint8" && !isHeightFirst(entry));
    const heightFirst = measured((entry) => entry.kind === "uint8" && isHeightFirst(entry));
    const float32 = measured((entry) => entry.kind === "float32");
    const unit = 10 ** Math.floor(Math.log10(float32));
    const roundedUp = Number((Math.ceil(float32 / unit) * unit).toPrecision(1));
    expect({ uint8, heightFirst, float32: roundedUp }).toEqual(stated(options));
  },
);
