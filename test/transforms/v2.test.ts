import { deserialize, sampleContext, serialize, Tensor, tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { fixture, picture, summary, transformOf } from "./pictures.ts";

const v2 = fixture("v2");

/** The field that fixtures/make_v2.py gives elasticTransform. */
function displacementFor(input) {
  const { image = input } = input;
  const size = image.shape?.slice(-2) ?? [image.height, image.width];
  const { data, shape } = picture("float32", [...size, 2]);
  return {
    displacement: tensor(
      data.map((value) => (value - 0.5) * 0.25),
      shape,
    ),
  };
}

function transformsOf(steps, input) {
  return steps.map(([name, args, params]) =>
    transformOf([name, args, params === "displacement" ? displacementFor(input) : params]),
  );
}

function expectResult(result, { tolerance, step, values, ...expected }, label) {
  if (tolerance === undefined) return expect.soft(summary(result), label).toEqual(expected);
  expect.soft(summary(result), label).toMatchObject(expected);
  const bytes = Uint8Array.from(Buffer.from(values, "base64"));
  const wanted = result.data instanceof Uint8Array ? bytes : new Float32Array(bytes.buffer);
  const errors = Array.from(wanted, (value, index) => Math.abs(value - result.data[index * step]));
  expect.soft(Math.max(...errors), label).toBeLessThanOrEqual(tolerance);
  // Integers may differ where the exact value is all but a half, which is rare.
  if (tolerance === 1) expect.soft(errors.filter(Boolean).length, label).toBeLessThanOrEqual(2);
}

const lastName = ({ steps }) => steps.at(-1)[0];

test.each([...new Set(v2.cases.map(lastName))])(
  "%s gives torchvision's pixels, and leaves its input alone",
  (name) => {
    for (const { input: source, steps, expected } of v2.cases.filter((entry) => lastName(entry) === name)) {
      const input = picture(...source);
      expectResult(T.compose(transformsOf(steps, input))(input), expected, JSON.stringify([source, steps]));
      expect(summary(input)).toEqual(summary(picture(...source)));
    }
  },
);

const annotatedSample = () => ({
  image: picture("image", [30, 40, 3]),
  masks: picture("uint8", [5, 30, 40]),
  boxes: tensor(v2.boxes, undefined, "float32"),
  keypoints: tensor(v2.keypoints, undefined, "float32"),
  labels: tensor(Int32Array.of(0, 1, 2, 3, 4)),
});

test.each(v2.annotated.map((entry) => [entry.steps.map(([name]) => name).join(", "), entry]))(
  "boxes, masks, key points and labels follow as in torchvision: %s",
  (_name, { steps, ...expected }) => {
    const sample = annotatedSample();
    const transforms = transformsOf(steps, sample);
    const result = T.compose(transforms)(sample);
    expectResult(result.image, expected.image, "image");
    expectResult(result.masks, expected.masks, "masks");
    for (const field of ["boxes", "keypoints", "labels"]) {
      expect([...result[field].data], field).toEqual(
        expected[field].map((value) => expect.closeTo(value, 4)),
      );
    }
    expect(transforms.reduce((value, transform) => transform(value), sample)).toEqual(result);
    expect(sample).toEqual(annotatedSample());
  },
);

test("each transform travels to a worker, and applies what drawParams gives", async () => {
  const byName = new Map([...v2.annotated, ...v2.cases].map((entry) => [lastName(entry), entry]));
  for (const [name, { input: source, steps }] of byName) {
    const input = source ? picture(...source) : annotatedSample();
    const transform = T[name](...steps.at(-1)[1]);
    const copy = await deserialize(await serialize(transform));
    for (const seed of [0, 1, 2]) {
      const result = summary(transform(input, sampleContext({ seed })));
      expect(summary(copy(input, sampleContext({ seed }))), name).toEqual(result);
      const params = transform.drawParams?.(input, sampleContext({ seed }));
      if (params)
        expect(summary(transform.withParams(JSON.parse(JSON.stringify(params)))(input)), name).toEqual(
          result,
        );
    }
  }
});

const OPERATIONS = [
  ...["autoContrast", "brightness", "color", "contrast", "equalize", "invert", "posterize"],
  ...["rotate", "sharpness", "shearX", "shearY", "solarize", "translateX", "translateY"],
];
const numbersOf = (operation) =>
  operation ? [OPERATIONS.indexOf(operation.name), operation.magnitude] : [-1, 0];
const operationColumns = (operations) => [
  operations.length,
  ...numbersOf(operations[0]),
  ...numbersOf(operations.at(-1)),
];

/** The numbers that the fixture has of each transform's parameters; by default, all in order. */
const COLUMNS = {
  randomIoUCrop: ({ region }) => ["top", "left", "height", "width"].map((field) => region?.[field] ?? -1),
  randomPhotometricDistort: (params) => [
    ...["brightness", "contrast", "saturation", "hue"].map((field) => params[field] ?? -1),
    Number(params.order[1] === "contrast"),
    params.permutation?.[0] ?? -1,
  ],
  autoAugment: ({ operations }) => operationColumns(operations),
  augMix: ({ chains, weights }) => [...operationColumns(chains.flat()), ...weights.slice(0, 2)],
};

/** With 4,000 values on each side, equal distributions differ by more than this about once in 10,000. */
function expectShares(values, points, label, largestGap = 0.05) {
  for (const [value, share] of points) {
    const ours = values.filter((each) => each <= value + 1e-6).length / values.length;
    expect.soft(Math.abs(ours - share), `${label} ≤ ${value}`).toBeLessThan(largestGap);
  }
}

test.each(v2.draws)("$step draws as torchvision does", ({ step, columns }) => {
  const transform = transformOf(step);
  const sample = {
    image: picture("image", [...v2.size, 3]),
    boxes: tensor(v2.objects, undefined, "float32"),
  };
  const context = sampleContext({ seed: 0 });
  const columnsOf = COLUMNS[step[0]] ?? ((params) => Object.values(params).flat(2));
  const draws = Array.from({ length: 4000 }, () => columnsOf(transform.drawParams(sample, context)));
  expect(draws[0]).toHaveLength(columns.length);
  for (const [column, points] of columns.entries())
    expectShares(
      draws.map((draw) => draw[column]),
      points,
      `column ${column}`,
    );
});

test.each(v2.noises)(
  "gaussianNoise has torchvision's distribution: $input, $options",
  ({ input: [kind, level], options, points }) => {
    const flat = picture(kind, [1, 199, 201]);
    flat.data.fill(level);
    const { data } = T.gaussianNoise(options)(flat, sampleContext({ seed: 0 }));
    expectShares([...data], points, "value", 0.016);
  },
);

test.each(v2.spreads)(
  "elasticTransform moves pixels as far as torchvision: $options",
  ({ options, spread }) => {
    const [height, width] = v2.size;
    const grid = Float32Array.from({ length: 2 * height * width }, (_, at) =>
      at % 2 ? Math.floor(at / 2 / width) : (at / 2) % width,
    );
    const sample = {
      image: picture("image", [height, width, 1]),
      keypoints: new Tensor(grid, [height * width, 2], "float32"),
    };
    const squares = [0, 0];
    const seeds = 8;
    for (let seed = 0; seed < seeds; seed++) {
      const { data } = T.elasticTransform(options)(sample, sampleContext({ seed })).keypoints;
      for (let at = 0; at < data.length; at++)
        squares[at % 2] += (data[at] - grid[at]) ** 2 / (seeds * height * width);
    }
    for (const axis of [0, 1])
      expect(Math.abs(Math.sqrt(squares[axis]) / spread[axis] - 1)).toBeLessThan(0.1);
  },
);
