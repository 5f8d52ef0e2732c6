// Features as Python writes them: JSON in data files and dataset_info.json, and a shorter YAML in cards.
import { isPlainObject, show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { type Feature, type Features, listFeature, mapFields, valueFeature } from "./feature.ts";

type Fields = Record<string, unknown>;

const ALIASES = new Map([
  ["float", "float32"],
  ["double", "float64"],
  ["halffloat", "float16"],
]);
const LISTS = ["list", "large_list", "sequence"];
const PLAIN_DTYPE =
  /^(null|bool|u?int\d|(half)?float|double|time|date|duration|decimal|(large_)?(binary|string))/;

function refuse(file: string, found: unknown): never {
  throw new FormatError(
    "BAD_CARD",
    `${file} declares a feature that cannot be read: ${show(found)}. Correct it, or remove the features.`,
  );
}

function classLabel(file: string, fields: Fields): Feature {
  const { names = Array.from({ length: Math.min(Number(fields.num_classes), 1e6) }, (_, at) => at) } = fields;
  // A card numbers its names, and an object lists such keys in order.
  const entries = Object.entries(names ?? []);
  if (typeof names === "string" || entries.some(([label], at) => label !== `${at}`)) refuse(file, fields);
  return { type: "ClassLabel", names: entries.map(([, name]) => String(name)) };
}

/** Python's old `Sequence` of a struct is a struct of lists. */
function sequence(entry: Feature, length: unknown): Feature {
  if (entry.type !== "Struct") return listFeature(entry, length);
  return { type: "Struct", fields: mapFields(entry.fields, (field) => listFeature(field, length)) };
}

/** `type` is in lower case, without underscores. */
function leaf(file: string, type: string, fields: Fields): Feature {
  const { dtype, shape, languages } = fields;
  const text = valueFeature("string");
  if (/^array\dd$/.test(type) && Array.isArray(shape)) {
    return shape.reduceRight<Feature>(listFeature, leaf(file, "value", fields));
  }
  switch (type) {
    case "value":
      return typeof dtype === "string" ? valueFeature(ALIASES.get(dtype) ?? dtype) : refuse(file, fields);
    case "classlabel":
      return classLabel(file, fields);
    case "image":
      return { type: "Image" };
    case "audio": {
      const sampleRate = Number(fields.sampling_rate);
      return { type: "Audio", ...(sampleRate > 0 && { sampleRate }) };
    }
    case "video":
      return { type: "Video" };
    case "json":
      return { type: "Json" };
    case "translation": {
      const names = Array.isArray(languages) ? languages.map(String).sort() : refuse(file, fields);
      return { type: "Struct", fields: Object.fromEntries(names.map((name) => [name, text])) };
    }
    case "translationvariablelanguages":
      return { type: "Struct", fields: { language: listFeature(text), translation: listFeature(text) } };
    default:
      return { type: "Other" };
  }
}

function fromJson(file: string, json: unknown): Feature {
  if (Array.isArray(json)) return listFeature(fromJson(file, json[0]));
  if (!isPlainObject(json)) return refuse(file, json);
  const { _type: type, feature, length } = json;
  if (typeof type !== "string") return { type: "Struct", fields: featuresFromJson(file, json) };
  if (type === "Sequence") return sequence(fromJson(file, feature), length);
  if (type === "List" || type === "LargeList") return listFeature(fromJson(file, feature), length);
  return leaf(file, type.toLowerCase(), json);
}

export function featuresFromJson(file: string, json: unknown): Features {
  return isPlainObject(json) ? mapFields(json, (field) => fromJson(file, field)) : refuse(file, json);
}

function fromYaml(file: string, yaml: unknown): Feature {
  if (Array.isArray(yaml)) return { type: "Struct", fields: featuresFromYaml(file, yaml) };
  if (typeof yaml === "string") {
    return PLAIN_DTYPE.test(yaml) ? leaf(file, "value", { dtype: yaml }) : leaf(file, yaml, {});
  }
  if (!isPlainObject(yaml)) return refuse(file, yaml);
  const key = Object.keys(yaml).find((each) => each !== "name" && each !== "length") ?? refuse(file, yaml);
  if (key === "dtype" || key === "struct") return fromYaml(file, yaml[key]);
  if (!LISTS.includes(key)) return leaf(file, key.replaceAll("_", ""), Object(yaml[key]));
  const entry = fromYaml(file, yaml[key]);
  return (key === "sequence" && Array.isArray(yaml[key]) ? sequence : listFeature)(entry, yaml.length);
}

export function featuresFromYaml(file: string, yaml: unknown): Features {
  if (!Array.isArray(yaml)) return refuse(file, yaml);
  return Object.fromEntries(
    yaml.map((field) => [
      typeof field?.name === "string" ? field.name : refuse(file, field),
      fromYaml(file, field),
    ]),
  );
}
