/**
 * What a column holds, under the names of Python's `datasets`. Every field can be read without narrowing, as in
 * `features.label.names`.
 */
export type Feature = {
  /** Of a `Value`: Arrow's name for it, such as "string", "int64" or "float32". */
  readonly dtype?: string;
  /** Of a `ClassLabel`: the classes, in the order of their labels. */
  readonly names?: readonly string[];
  /** Of a `List`: what each entry holds. */
  readonly feature?: Feature;
  /** Of a `List`, if it is fixed. */
  readonly length?: number;
  /** Of a `Struct`. */
  readonly fields?: Features;
  /** Of `Audio`: the rate that Python resamples to. Pass it to `readAudio`. */
  readonly sampleRate?: number;
} & (
  | { readonly type: "Value"; readonly dtype: string }
  | { readonly type: "ClassLabel"; readonly names: readonly string[] }
  | { readonly type: "List"; readonly feature: Feature }
  | { readonly type: "Struct"; readonly fields: Features }
  | { readonly type: "Image" | "Audio" | "Video" | "Json" | "Other" }
);

/** Each column's feature, in the columns' order. */
export type Features = Readonly<Record<string, Feature>>;

/** A cell of an image, audio or video column: the file's contents, or its path. `decode` and `readAudio` take both. */
export type MediaFile = Uint8Array | string;

export type MediaType = "Image" | "Audio" | "Video";

export const valueFeature = (dtype: string): Feature => ({ type: "Value", dtype });

export function listFeature(feature: Feature, length?: unknown): Feature {
  return { type: "List", feature, ...(Number(length ?? -1) >= 0 && { length: Number(length) }) };
}

export const isMedia = ({ type }: Feature) => type === "Image" || type === "Audio" || type === "Video";

export function mapFields<T, U>(
  fields: Readonly<Record<string, T>>,
  change: (field: T, name: string) => U,
): Record<string, U> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, change(field, name)]));
}

/** Whether the feature, or one inside it, passes the test. */
export function holds(feature: Feature, test: (feature: Feature) => boolean): boolean {
  const inside = feature.feature ? [feature.feature] : Object.values(feature.fields ?? {});
  return test(feature) || inside.some((each) => holds(each, test));
}

/** The column `label` if it has classes, or else the only column that has. */
export function labelColumn(features: Features): string | undefined {
  const named = Object.keys(features).filter((name) => classesOfFeature(features[name]));
  return named.length === 1 ? named[0] : named.find((name) => /^labels?$/.test(name));
}

function classesOfFeature({ names, feature }: Feature): readonly string[] | undefined {
  return feature ? classesOfFeature(feature) : names;
}

export function classesOf(features: Features): readonly string[] {
  const column = labelColumn(features);
  return (column !== undefined && classesOfFeature(features[column])) || [];
}
