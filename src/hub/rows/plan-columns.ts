// Which columns a split has, how each is made, and what it batches as.
import { missingColumn } from "../../formats/columns.ts";
import { DTYPES } from "../../tensor/dtype.ts";
import type { FieldSchema, Schema } from "../../tensor/schema.ts";
import { type Feature, type Features, type MediaType, mapFields } from "../features/feature.ts";
import { type StoredTypes, storedFeatures } from "../features/stored.ts";
import { fieldOf, surveyFeatures, surveySchema } from "../features/survey.ts";
import { formatOf, isMediaFormat, MEDIA_COLUMNS } from "../layout/file-formats.ts";
import { castFor } from "./cast.ts";
import { asRow, type Column } from "./row-shape.ts";

export interface PlannedColumn extends Column {
  readonly schema: Schema;
}

export interface TypedReader extends StoredTypes {
  readonly schema?: Schema | undefined;
}

const isInteger = (dtype: unknown) => DTYPES.some((each) => each === dtype && each.includes("int"));

/** The reader's schema, with labels as int32. Those with gaps stay floats, for their NaN. */
function withLabels(schema: Schema, feature: Feature): Schema {
  if (schema === "list") return feature.type === "ClassLabel" ? { dtype: "float64", nullable: true } : schema;
  if (feature.type === "Struct") {
    const fields = schema as Record<string, Schema>;
    return mapFields(fields, (field, name) =>
      feature.fields[name] ? withLabels(field, feature.fields[name]) : field,
    );
  }
  let entry: Feature = feature;
  while (entry.type === "List") entry = entry.feature;
  if (entry.type !== "ClassLabel") return schema;
  if (typeof schema === "string") return "int32";
  return (schema as FieldSchema).nullable ? schema : { ...(schema as FieldSchema), dtype: "int32" };
}

/** For Parquet, Arrow and CSV, whose readers know the types. */
export function storedColumns(
  file: string,
  reader: TypedReader,
  origin: "stored" | "arrow",
  declared: Features | undefined,
): PlannedColumn[] {
  return Object.entries(storedFeatures(file, reader, declared)).map(([name, feature]) => {
    const given = (fieldOf(reader.schema, name) ?? "any") as Schema;
    const isCast = castFor(name, feature, origin) !== undefined;
    const inBulk = !isCast || (feature.type === "ClassLabel" && isInteger(given));
    return {
      name,
      source: name,
      feature,
      origin,
      inBulk,
      schema: isCast ? withLabels(given, feature) : given,
    };
  });
}

/** A member of a tar shard is named for its format. */
function memberFeature(feature: Feature, name: string): Feature {
  const format = formatOf(`.${name}`);
  return feature.dtype === "binary" && isMediaFormat(format) ? { type: MEDIA_COLUMNS[format].type } : feature;
}

/** For rows without types, of which `first` are the first. Columns that only the card has come as `null`. */
export function surveyedColumns(
  first: readonly unknown[],
  declared: Features = {},
  media?: MediaType,
): PlannedColumn[] {
  const rows = first.map(asRow);
  const features = { ...declared, ...mapFields(surveyFeatures(rows, media), memberFeature), ...declared };
  const schema = surveySchema(features, rows, declared);
  return Object.entries(features).map(([name, feature]) => {
    const origin = Object.hasOwn(declared, name) ? "declared" : "surveyed";
    return { name, source: name, feature, origin, schema: schema[name] };
  });
}

export function chooseColumns(
  dataset: string,
  all: readonly PlannedColumn[],
  wanted: readonly string[] | undefined,
) {
  const names = all.map(({ name }) => name);
  return (wanted ?? names).map((name) => {
    if (names.includes(name)) return all[names.indexOf(name)];
    throw missingColumn(dataset, name, names);
  });
}
