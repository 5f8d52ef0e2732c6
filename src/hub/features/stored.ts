import type { ColumnType } from "../../formats/table/column-type.ts";
import { parseJson } from "../../io/text/json.ts";
import { featuresFromJson } from "./declared.ts";
import {
  type Feature,
  type Features,
  holds,
  isMedia,
  listFeature,
  mapFields,
  valueFeature,
} from "./feature.ts";

/** What the readers of typed files tell before they read a row. */
export interface StoredTypes {
  readonly columnTypes: Readonly<Record<string, ColumnType>>;
  readonly metadata?: Readonly<Record<string, string>>;
}

function featureOf(type: ColumnType): Feature {
  if (type === "media" || type === "other") return { type: "Other" };
  if (typeof type === "string") return valueFeature(type === "date" ? "timestamp" : type);
  if ("list" in type) return listFeature(featureOf(type.list), type.size);
  return { type: "Struct", fields: mapFields(type.struct, featureOf) };
}

/** What Python wrote into the file. */
export function embeddedFeatures(file: string, { metadata }: StoredTypes): Features {
  let info: { features?: unknown } | undefined;
  try {
    info = Object(parseJson(metadata?.huggingface ?? "{}")).info;
  } catch {
    // The columns' own types are enough to read it by.
  }
  return info?.features ? featuresFromJson(file, info.features) : {};
}

/** A card may be out of date, so it only adds what a file's types cannot say: class names, and kinds of media. */
export function storedFeatures(file: string, types: StoredTypes, declared: Features = {}): Features {
  const embedded = embeddedFeatures(file, types);
  const adds = (feature: Feature) => feature.type === "ClassLabel" || isMedia(feature);
  return mapFields(types.columnTypes, (type, name) => {
    if (Object.hasOwn(declared, name) && holds(declared[name], adds)) return declared[name];
    return Object.hasOwn(embedded, name) ? embedded[name] : featureOf(type);
  });
}
