// The fixtures, and what Python made of them. fixtures/make.py writes both.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tensor } from "batchmill";
import { readNpy } from "batchmill/formats";
import { expect } from "vitest";
import { ROOT } from "../support/outside.ts";

const FIXTURES = join(ROOT, "test/audio/fixtures");

export const FILES = join(FIXTURES, "files");
export const pathOf = (name) => join(FILES, name);
export const bytesOf = (name) => readFileSync(pathOf(name));
export const valuesOf = (name) => readNpy(join(FIXTURES, "values", `${name}.npy`));

export const SOUNDFILE = JSON.parse(readFileSync(join(FIXTURES, "soundfile.json"), "utf8"));
export const LOSSLESS = Object.keys(SOUNDFILE).filter((name) => SOUNDFILE[name].sha256);

/** In the form of soundfile.json. */
export const summaryOf = ({ samples: { shape, data }, sampleRate }) => ({
  sampleRate,
  shape,
  sha256: createHash("sha256").update(data).digest("hex"),
});

/** `values[:, start:end:step]`. */
export function columns({ data, shape: [rows, length] }, start, end = length, step = 1) {
  const count = Math.ceil((Math.min(end, length) - start) / step);
  const at = (i) => Math.floor(i / count) * length + start + (i % count) * step;
  return tensor(
    Float32Array.from({ length: rows * count }, (_, i) => data[at(i)]),
    [rows, count],
  );
}

export function expectClose(found, expected, tolerance) {
  expect(found.shape).toEqual(expected.shape);
  const worst = found.data.reduce(
    (most, value, at) => Math.max(most, Math.abs(value - expected.data[at])),
    0,
  );
  expect(worst).toBeLessThanOrEqual(tolerance);
}

export const failure = (code, text) => ({ code, message: expect.stringContaining(text) });
