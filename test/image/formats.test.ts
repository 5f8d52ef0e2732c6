import { readFileSync } from "node:fs";
import { readImage } from "batchmill/vision";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { digest, expected, fixture, fixturePath, sha256 } from "./pixels.ts";

async function digestsOf(path, modes) {
  const found = {};
  for (const mode of Object.keys(modes)) found[mode] = await readImage(path, { mode }).then(digest, String);
  return found;
}

test.each(Object.entries(expected.files))("%s gives Pillow's pixels in every mode", async (name, modes) => {
  expect(await digestsOf(fixturePath(name), modes)).toEqual(modes);
});

test.each(Object.entries(expected.truncated))(
  "%s, cut short, is an error or Pillow's pixels, by choice",
  async (name, rgb) => {
    const whole = fixture(name);
    const cut = whole.subarray(0, Math.floor((whole.length * 3) / 4));
    await expect(readImage(cut)).rejects.toMatchObject({ name: "FormatError", code: "IMAGE_TRUNCATED" });
    expect(digest(await readImage(cut, { allowTruncated: true }))).toBe(rgb);
  },
);

testWithShared("every real file gives its reference digest, or is refused as Pillow refuses it", async () => {
  const { decoded } = JSON.parse(readFileSync(sharedPath("reference/pillow.json"), "utf8"));
  const files = Object.entries(decoded).filter(([path]) => path.startsWith("images/"));
  expect(files.length).toBeGreaterThan(200);
  for (const [path, reference] of files) {
    const found = await readImage(sharedPath("data", path)).then(
      ({ width, height, data }) => ({ width, height, rgb: sha256(data).slice(0, 16) }),
      (error) => error.code,
    );
    expect.soft(found, path).toEqual(reference ?? "IMAGE_UNSUPPORTED");
  }
});

testWithShared("every real file gives Pillow's pixels in the other modes", async () => {
  for (const [path, modes] of Object.entries(expected.shared)) {
    expect.soft(await digestsOf(sharedPath("data/images", path), modes), path).toEqual(modes);
  }
});
