import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const fixturePath = (name) => fileURLToPath(new URL(`fixtures/files/${name}`, import.meta.url));
export const fixture = (name) => readFileSync(fixturePath(name));

/** Pillow's results, from fixtures/make.py. */
export const expected = JSON.parse(readFileSync(new URL("fixtures/expected.json", import.meta.url), "utf8"));

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

export const digest = ({ width, height, channels, data }) =>
  `${width}x${height}x${channels} ${sha256(data).slice(0, 12)}`;
