import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describeDataset, loadDataset } from "batchmill/hub";
import { describe, expect, test } from "vitest";
import { serveHub } from "../io/hub-mock.ts";
import { LAYOUTS, rowsOf } from "./layouts.ts";

const expected = JSON.parse(readFileSync(join(LAYOUTS, "../expected.json"), "utf8"));

/** As make.py writes Python's values. */
function plain(value, feature) {
  if (value === null) return null;
  if (["Image", "Audio"].includes(feature.type)) {
    const bytes = typeof value === "string" ? readFileSync(value) : value;
    return createHash("sha1").update(bytes).digest("hex").slice(0, 12);
  }
  if (feature.type === "List") return Array.from(value, (entry) => plain(entry, feature.feature));
  if (feature.type === "Struct")
    return Object.fromEntries(
      Object.keys(value).map((name) => [name, plain(value[name], feature.fields[name])]),
    );
  if (typeof value !== "bigint" || feature.type === "ClassLabel") return value;
  return value > 2 ** 53 ? `${value}` : Number(value);
}

/** Python's JSON for a feature, in our form. */
function fromPython({ _type, ...rest }) {
  const length = rest.length >= 0 ? { length: rest.length } : {};
  const struct = (entries) => ({ type: "Struct", fields: Object.fromEntries(entries) });
  const value = (dtype) => ({ type: "Value", dtype: dtype.replace("large_", "") });
  const list = (feature, size) => ({ type: "List", feature, length: size });
  return {
    Value: () => value(rest.dtype),
    ClassLabel: () => ({ type: "ClassLabel", names: rest.names }),
    List: () => ({ type: "List", feature: fromPython(rest.feature), ...length }),
    Array2D: () => list(list(value(rest.dtype), rest.shape[1]), rest.shape[0]),
    Translation: () => struct(rest.languages.map((name) => [name, value("string")])),
    Json: () => ({ type: "Json" }),
    Image: () => ({ type: "Image" }),
    Audio: () => ({ type: "Audio", sampleRate: rest.sampling_rate }),
    undefined: () =>
      struct(
        Object.keys(rest).flatMap((name) => (name === "__url__" ? [] : [[name, fromPython(rest[name])]])),
      ),
  }[_type]();
}

describe.each(expected)("$layout, config $config", ({ layout, config: given, features, splits }) => {
  const config = given ?? undefined;

  async function compare(name: string, streaming: boolean) {
    for (const split of Object.keys(splits)) {
      const dataset = await loadDataset(name, { config, split, streaming });
      const rows = (await rowsOf(dataset)).map((row) =>
        plain(row, { type: "Struct", fields: dataset.features }),
      );
      expect(rows).toEqual(splits[split]);
    }
  }

  test("has Python's splits and features", async () => {
    const found = await describeDataset(join(LAYOUTS, layout), { config });
    expect(found.splits.map(({ name }) => name)).toEqual(Object.keys(splits));
    expect(found.features).toEqual(fromPython(features).fields);
  });

  test("gives Python's rows from a folder and from the Hub, by index and streamed", async () => {
    await serveHub({ "owner/set": { files: join(LAYOUTS, layout) } });
    for (const name of [join(LAYOUTS, layout), "owner/set"]) {
      for (const streaming of [true, false]) await compare(name, streaming);
    }
  });
});
