import { join } from "node:path";
import { DataLoader } from "batchmill";
import { imageProcessor, loadImageProcessor, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { fixture, picture, summary } from "./pictures.ts";

const { cases } = fixture("processors");
const summaries = (inputs) =>
  Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, summary(value)]));

test.each(cases)("the model's inputs are Python's, bit for bit: $name", ({ config, shapes, expected }) => {
  const processor = imageProcessor(config);
  const pictures = shapes.map((shape) => processor(picture("image", shape)));
  expect(summaries(processor.collate(pictures))).toEqual(expected);
});

test("a uint8 tensor gets an image's values", () => {
  const processor = imageProcessor(cases.find(({ name }) => name.includes("dinov2")).config);
  const image = picture("image", [37, 50, 3]);
  expect(summary(processor(T.imageToTensor()(image)))).toEqual(summary(processor(image)));
});

test("a processor is read from a model's folder, and runs in a worker", async () => {
  const { config, shapes, expected } = cases.find(({ config }) => config.max_size);
  const folder = scratchFolder({ "preprocessor_config.json": `\ufeff${JSON.stringify(config)}` });
  const processor = await loadImageProcessor(folder);
  const images = shapes.map((shape) => picture("image", shape));
  const loader = new DataLoader(
    { length: images.length, get: (index) => processor(images[index]) },
    { batchSize: 3, numWorkers: 1, collate: (pictures) => processor.collate(pictures) },
  );
  const batches = [];
  for await (const batch of loader) batches.push(summaries(batch));
  await loader.close();
  expect(batches).toEqual([expected]);
});

test("errors name the file", async () => {
  const folder = scratchFolder({ "cut.json": '{"size":', "odd.json": '{"do_flip": true}' });
  await expect(loadImageProcessor(join(folder, "cut.json"))).rejects.toThrow(/cut\.json is not JSON/);
  await expect(loadImageProcessor(join(folder, "odd.json"))).rejects.toThrow(
    /odd\.json: unknown setting do_flip/,
  );
  await expect(loadImageProcessor(folder)).rejects.toMatchObject({ code: "NOT_FOUND" });
});

test.each([
  [{ do_normalise: true }, "Did you mean do_normalize?"],
  [{ crop_pct: 0.9 }, "unknown setting crop_pct (set to 0.9) for ViTImageProcessor"],
  [{ image_processor_type: "DetrImageProcessor", do_center_crop: true }, "unknown setting do_center_crop"],
  [{ image_processor_type: "DonutImageProcessor" }, '"DonutImageProcessor" is not one of'],
  [{ size: { longest_edge: 9 } }, "size must be a dictionary with the keys"],
  [{ resample: 9 }, "resample must be an integer from 0 to 5"],
  [{ do_center_crop: true }, "crop_size must be"],
  [{ data_format: "channels_last" }, "data_format must be"],
  ["models/vit", "the contents of a preprocessor_config.json"],
])("a config that cannot be followed is refused: %j", (config, message) => {
  expect(() => imageProcessor(config)).toThrow(message);
});
