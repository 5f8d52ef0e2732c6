// A cell as its reader gave it, to the form that its feature promises.
import { isPlainObject, nearestName, show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { setField } from "../../formats/columns.ts";
import { parseJson } from "../../io/text/json.ts";
import { ARRAY_TYPES, dtypeOf } from "../../tensor/dtype.ts";
import { elementsOf } from "../../tensor/elements.ts";
import { type Feature, isMedia } from "../features/feature.ts";
import { dtypeFor, fieldOf, isFileReference } from "../features/survey.ts";

/**
 * "stored": from a file with types, of which only labels change. "arrow": the same, with JSON still as text.
 * "declared": from a file without types, to those of the card. "surveyed": from such a file, with gaps filled.
 */
export type Origin = "stored" | "arrow" | "declared" | "surveyed";

export type Cast = (value: unknown) => unknown;

function toLabel(column: string, names: readonly string[]): Cast {
  const labels = new Map(names.map((name, label) => [name, label]));
  return (value) => {
    // A number is passed on, whatever it is: test sets have −1 where the class is withheld.
    if (typeof value !== "string") return Number(value);
    const label = labels.get(value) ?? (/^-?\d+$/.test(value) ? Number(value) : undefined);
    if (label !== undefined) return label;
    const nearest = nearestName(value, names);
    throw new FormatError(
      "UNKNOWN_CLASS",
      `The column ${show(column)} holds ${show(value)}, which is none of its ${names.length} classes. ` +
        (nearest
          ? `Did you mean ${show(nearest)}?`
          : "Correct the row, or the class names in the dataset's card."),
    );
  };
}

/** As in the typed readers, numbers are a typed array unless their list is inside another. */
function toList(column: string, entry: Feature, origin: Origin, isInner: boolean): Cast | undefined {
  const cast = castFor(column, entry, origin, true);
  const dtype = entry.type === "ClassLabel" || origin === "declared" ? dtypeFor(entry) : undefined;
  const elements = dtype && dtype !== "bool" && !isInner ? elementsOf(dtype) : undefined;
  if (!cast && !elements) return undefined;
  return (value) => {
    if (!Array.isArray(value) && !dtypeOf(value)) return value;
    const entries = Array.from(value as unknown[], cast ?? ((each) => each));
    if (!elements || !entries.every(elements.accepts)) return entries;
    const data = new ARRAY_TYPES[elements.dtype](entries.length);
    for (let at = 0; at < entries.length; at++) data[at] = elements.convert(entries[at]);
    return data;
  };
}

function toStruct(column: string, fields: [string, Feature][], origin: Origin): Cast | undefined {
  const casts = fields.map(([name, field]) => [name, castFor(`${column}.${name}`, field, origin)] as const);
  if ((origin === "stored" || origin === "arrow") && casts.every(([, cast]) => !cast)) return undefined;
  return (value) => {
    if (!isPlainObject(value)) return value;
    const struct = { ...value };
    for (const [name, cast] of casts)
      setField(struct, name, cast ? cast(fieldOf(value, name)) : fieldOf(value, name));
    return struct;
  };
}

function toValue({ dtype = "" }: Feature): Cast | undefined {
  if (dtype === "float32") return (value) => (typeof value === "number" ? Math.fround(value) : value);
  if (!dtype.endsWith("string")) return undefined;
  return (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
}

function castPresent(column: string, feature: Feature, origin: Origin, isInner: boolean): Cast | undefined {
  if (feature.type === "ClassLabel") return toLabel(column, feature.names);
  if (feature.type === "List") return toList(column, feature.feature, origin, isInner);
  if (feature.type === "Struct") return toStruct(column, Object.entries(feature.fields), origin);
  if (origin === "stored") return undefined;
  if (origin === "arrow") return feature.type === "Json" ? (text) => parseJson(text as string) : undefined;
  if (isMedia(feature)) return (value) => (isFileReference(value) ? (value.bytes ?? value.path) : value);
  return origin === "declared" ? toValue(feature) : undefined;
}

/** Undefined if cells need no change. */
export function castFor(column: string, feature: Feature, origin: Origin, isInner = false): Cast | undefined {
  const cast = castPresent(column, feature, origin, isInner);
  return cast && ((value) => (value === null || value === undefined ? null : cast(value)));
}
