// A row of `loadDataset` as an example. Its features say which cells are files, so a damaged one cannot pass for data.
import { type Features, labelColumn, type MediaFile } from "../../hub/features/feature.ts";
import { mapMedia } from "../../hub/rows/map-media.ts";
import { readBytes } from "../../io/read-bytes.ts";
import { type Example, formatClaimedBy, labelOf } from "./example.ts";
import { readPixels } from "./read-pixels.ts";
import { readSound } from "./sound.ts";

type Row = Record<string, unknown>;

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** Hugging Face's convention for detection. Nothing says whether they are corners or sizes. */
function looseBoxesOf({ objects, bbox }: Row): number[][] | undefined {
  const boxes = Array.isArray(objects)
    ? objects.map((object) => object?.bbox)
    : (Object(objects).bbox ?? bbox);
  if (!isList(boxes)) return undefined;
  const list: unknown[] = isList(boxes[0]) ? Array.from(boxes) : [boxes];
  return list.filter(isList).flatMap((box) => (box.length === 4 ? [Array.from(box, Number)] : []));
}

export async function rowExample(
  given: unknown,
  features: Features,
  place: Pick<Example, "index" | "name">,
): Promise<Example> {
  const reading: Promise<Partial<Example> & { column: string; bytes: Uint8Array }>[] = [];
  const read = async (file: MediaFile, type: string, column: string) => {
    const path = typeof file === "string" ? file : undefined;
    const bytes = typeof file === "string" ? await readBytes(file) : file;
    const found = { column, bytes, path };
    if (type === "Audio") return { ...found, sound: await readSound(file, bytes) };
    if (type !== "Image") return found;
    return {
      ...found,
      image: await readPixels(file),
      encoded: { bytes, claimed: formatClaimedBy(path ?? "") },
    };
  };
  const row = (await mapMedia(given, features, async (...cell) => {
    reading.push(read(...cell));
    return (await reading[reading.length - 1]).bytes;
  })) as Row;
  const files = await Promise.all(reading);
  const main = files.find(({ image }) => image) ?? files.find(({ sound }) => sound);
  const { column, bytes: _, ...parts } = main ?? {};

  const fields = { ...row };
  // One among others, or inside a struct, stays where it is.
  const isTakenOut = column !== undefined && fields[column] instanceof Uint8Array && delete fields[column];
  const labelled = labelColumn(features);
  const label = labelled === undefined ? (fields.cls ?? fields.label) : fields[labelled];
  if (isTakenOut && labelled !== undefined && typeof label === "number" && !("cls" in fields)) {
    delete fields[labelled];
    fields.cls = label;
  }
  return {
    ...place,
    sound: files.find(({ sound }) => sound)?.sound,
    ...parts,
    row,
    fields,
    staysWhole: !isTakenOut,
    label: labelled !== undefined && label === -1 ? undefined : labelOf(label),
    labels: labelled !== undefined && isList(label) ? Array.from(label, Number) : undefined,
    looseBoxes: looseBoxesOf(row),
    missing: Object.keys(features).filter((name) => row[name] === null),
  };
}
