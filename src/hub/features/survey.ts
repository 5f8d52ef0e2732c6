// Features and a schema for rows whose files have no types, from the first of them.
import { isPlainObject } from "../../checks.ts";
import { DTYPES, type DType, isFloat } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import {
  type Feature,
  type Features,
  listFeature,
  type MediaType,
  mapFields,
  valueFeature,
} from "./feature.ts";

type Values = readonly unknown[];
type Row = Record<string, unknown>;

/** What Python looks at too. */
export const SURVEY = { rows: 10_000, bytes: 10 << 20 };

const NULLABLE = { dtype: "float64", nullable: true } as const;

export function roughSize(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== "object" || value === null) return 8;
  return Object.values(value).reduce<number>((sum, entry) => sum + roughSize(entry), 8);
}

export const fieldOf = (row: unknown, name: string): unknown =>
  isPlainObject(row) && Object.hasOwn(row, name) ? row[name] : null;

const pluck = (rows: Values, name: string) => rows.map((row) => fieldOf(row, name));
const isNumeric = (value: unknown) => typeof value === "number" || typeof value === "bigint";
const isWhole = (value: unknown) => typeof value === "bigint" || Number.isInteger(value);

/** How Hugging Face refers to a file. */
export const isFileReference = (value: unknown): value is { bytes: unknown; path: unknown } =>
  isPlainObject(value) && "bytes" in value && "path" in value;

function featureOf(all: Values, media: MediaType | undefined): Feature {
  const values = all.filter((value) => value !== null && value !== undefined);
  const are = (test: (value: unknown) => boolean) => values.every(test);
  if (values.length === 0) return valueFeature("null");
  if (are(isNumeric)) return valueFeature(are(isWhole) ? "int64" : "float64");
  if (are((value) => typeof value === "string")) return valueFeature("string");
  if (are((value) => typeof value === "boolean")) return valueFeature("bool");
  if (are((value) => value instanceof Uint8Array)) return valueFeature("binary");
  if (are((value) => value instanceof Date)) return valueFeature("timestamp");
  if (are(Array.isArray)) return listFeature(featureOf(values.flat(), media));
  if (media && are(isFileReference)) return { type: media };
  if (are(isPlainObject)) return { type: "Struct", fields: surveyFeatures(values as Row[], media) };
  const isJson = (value: unknown) =>
    typeof value !== "object" || Array.isArray(value) || isPlainObject(value);
  return { type: are(isJson) ? "Json" : "Other" };
}

/** With `media`, references to files are of that type. */
export function surveyFeatures(rows: readonly Row[], media?: MediaType): Features {
  const columns = new Map<string, unknown[]>();
  for (const row of rows) {
    for (const [name, value] of Object.entries(row))
      columns.get(name)?.push(value) ?? columns.set(name, [value]);
  }
  return mapFields(Object.fromEntries(columns), (values) => featureOf(values, media));
}

/** The dtype that its values stack to, if they do. */
export function dtypeFor({ type, dtype }: Feature): DType | undefined {
  if (type === "ClassLabel") return "int32";
  return dtype === "float16" ? "float32" : DTYPES.find((each) => each === dtype);
}

function schemaOf(feature: Feature, values: Values, isDeclared: boolean): Schema {
  const hasGaps = values.includes(null);
  if (feature.type === "Other") return "any";
  if (feature.type === "Struct") {
    if (hasGaps || Object.keys(feature.fields).length === 0) return "list";
    return mapFields(feature.fields, (field, name) => schemaOf(field, pluck(values, name), isDeclared));
  }
  const dtype = dtypeFor(feature.feature ?? feature);
  if (!dtype) return "list";
  const entries = values.flat();
  const shape = feature.type === "List" ? { shape: [feature.length ?? null] } : {};
  // Nothing promises that later rows are whole numbers too, or that none is missing.
  const isSure = isDeclared || dtype === "bool" || entries.some((entry) => typeof entry === "bigint");
  if (isSure && isFloat(dtype)) return { dtype, nullable: true, ...shape };
  if (isSure && !entries.includes(null)) return feature.type === "List" ? { dtype, ...shape } : dtype;
  // A declared list is a typed array of integers, which cannot widen.
  return isSure && feature.type === "List" ? "list" : { ...NULLABLE, ...shape };
}

export function surveySchema(features: Features, rows: Values, declared: Features): Record<string, Schema> {
  return mapFields(features, (feature, name) =>
    schemaOf(feature, pluck(rows, name), Object.hasOwn(declared, name)),
  );
}
