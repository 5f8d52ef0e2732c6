import { isPlainObject } from "../../checks.ts";
import {
  type Feature,
  type Features,
  holds,
  isMedia,
  type MediaFile,
  type MediaType,
} from "../features/feature.ts";

type Change = (file: MediaFile, type: MediaType, column: string) => unknown;

async function mapCell(cell: unknown, feature: Feature, column: string, change: Change): Promise<unknown> {
  if (cell === null || cell === undefined || !holds(feature, isMedia)) return cell;
  if (feature.type === "Struct") return mapMedia(cell, feature.fields, change, `${column}.`);
  if (feature.type !== "List") return change(cell as MediaFile, feature.type as MediaType, column);
  return Promise.all((cell as unknown[]).map((entry) => mapCell(entry, feature.feature, column, change)));
}

/** A copy of the row, with every file in it changed. */
export async function mapMedia(
  row: unknown,
  features: Features,
  change: Change,
  prefix = "",
): Promise<unknown> {
  if (!isPlainObject(row)) return row;
  const cells = Object.entries(row).map(async ([name, cell]) => [
    name,
    Object.hasOwn(features, name) ? await mapCell(cell, features[name], prefix + name, change) : cell,
  ]);
  return Object.fromEntries(await Promise.all(cells));
}
