import { sampleContext, Tensor, tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { casesOf, expectResult, picture } from "./pictures.ts";

const images = (dtype = "float32") => new Tensor(picture(dtype, 1, 12, 5, 6).data, [4, 3, 5, 6], dtype);
const LABELS = [2, 0, 4, 4];
const labels = () => tensor(Int32Array.from(LABELS));
const region = { top: 1, left: 2, height: 3, width: 4 };

test.each(casesOf("mixes"))(
  "$transform gives torchvision's images and labels, from any kind of label",
  (entry) => {
    const oneHot = tensor(LABELS.map((label) => [0, 1, 2, 3, 4].map((index) => Number(index === label))));
    const mix = T[entry.transform]({ numClasses: 5 }).withParams(entry.params);
    for (const given of [
      labels(),
      tensor(Float64Array.from(LABELS)),
      tensor(BigInt64Array.from(LABELS, BigInt)),
      oneHot,
    ]) {
      const batch = [images(), given];
      const before = batch.map((part) => part.clone());
      const [mixed, softLabels] = mix(batch);
      expectResult(mixed, entry.images);
      expectResult(softLabels, entry.labels);
      expect(softLabels.dtype).toBe("float32");
      expect(batch).toEqual(before);
    }
  },
);

test.each(["mixUp", "cutMix"])("%s applies what drawParams gives", (name) => {
  const mix = T[name]({ numClasses: 5 });
  for (let seed = 0; seed < 10; seed++) {
    const params = mix.drawParams([5, 6], sampleContext({ seed }));
    expect(mix([images(), labels()], sampleContext({ seed }))).toEqual(
      mix.withParams(params)([images(), labels()]),
    );
  }
});

test.each(["mixUp", "cutMix"])("%s mixes a last batch of one sample with itself", (name) => {
  const single = new Tensor(images().get(0).data, [1, 3, 5, 6], "float32");
  const [mixed, softLabels] = T[name]({ numClasses: 3 })([single, tensor([1])]);
  expect(mixed).toEqual(single);
  expect(softLabels.toArray()).toEqual([[0, 1, 0]]);
});

test("cutMix treats channels-last bytes as it treats channels-first ones", () => {
  const channelsLast = ({ data }) =>
    new Tensor(
      data.map((_, i) => data[i - (i % 90) + (i % 3) * 30 + Math.floor((i % 90) / 3)]),
      [4, 5, 6, 3],
      "uint8",
    );
  const [first, firstLabels] = T.cutMix({ numClasses: 5 }).withParams({ region })([
    images("uint8"),
    labels(),
  ]);
  const mix = T.cutMix({ numClasses: 5, layout: "hwc" }).withParams({ region });
  expect(mix([channelsLast(images("uint8")), labels()])).toEqual([channelsLast(first), firstLabels]);
});

test("mixUp also mixes rows of features", () => {
  const mix = T.mixUp({ numClasses: 2 }).withParams({ lambda: 0.75 });
  const [rows] = mix([tensor(Float32Array.of(0, 4, 8, 0), [2, 2]), tensor([0, 1])]);
  expect(rows.toArray()).toEqual([
    [2, 3],
    [6, 1],
  ]);
});

test("randomChoice picks one mix for each batch", () => {
  const mixes = casesOf("mixes").map(({ transform, params }) =>
    T[transform]({ numClasses: 5 }).withParams(params),
  );
  const either = T.randomChoice(mixes);
  for (let seed = 0; seed < 6; seed++) {
    const { index } = either.drawParams([5, 6], sampleContext({ seed }));
    expectResult(either([images(), labels()], sampleContext({ seed }))[0], casesOf("mixes")[index].images);
  }
});
