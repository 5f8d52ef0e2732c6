import { invalid, isPlainObject, show } from "../../checks.ts";
import { ShapeError } from "../../errors.ts";
import { declareSteps, portable, withRecipe } from "../../portable.ts";
import { isTensor, Tensor } from "../../tensor/tensor.ts";
import { categoryOf, checkJson, isMissing, isNumeric, type TabularJson } from "./encoding.ts";

/** What a tabular step makes of some rows. */
export interface TabularBatch {
  /** [rows, featureNames.length] */
  features: Tensor<"float32">;
  /** [rows]: int32 places in `classes`, or float32 numbers as they were. Empty if the step has no target. */
  target: Tensor<"int32" | "float32">;
}

/** Takes a list of rows, as `collate` is given, or a batch of columns, as `map` is after `batch`. */
export interface TabularStep {
  (rows: object): TabularBatch;
  /** The features alone, for rows that have no target. */
  features(rows: object): Tensor<"float32">;
  /** The matrix's columns: a column's name, or `name=category`. */
  readonly featureNames: readonly string[];
  /** The target's classes in the order of their labels; none if it is a number. */
  readonly classes: readonly string[];
  toJSON(): TabularJson;
}

const WHERE = "tabularStep";

function columnOf(rows: object, name: string): ArrayLike<unknown> {
  if (!Array.isArray(rows) && !isPlainObject(rows))
    throw invalid(WHERE, "its input", "rows, or a batch of columns", rows);
  const records: Record<string, unknown>[] = Array.isArray(rows) ? rows : [rows];
  // A row may leave out what it lacks, but a column that no row has is more likely misnamed.
  if (!records.some((record) => record?.[name] !== undefined)) {
    const present = show(Object.keys(records[0] ?? {}));
    throw new ShapeError(
      "MISSING_COLUMN",
      `${WHERE}: there is no column "${name}" among ${present}. Give a missing value as null.`,
    );
  }
  if (Array.isArray(rows)) return records.map((record) => record[name]);
  const column = records[0][name];
  if (Array.isArray(column)) return column;
  if (isTensor(column) && column.shape.length === 1) return column.data;
  throw invalid(
    WHERE,
    `the column "${name}"`,
    "a list or a tensor with a value for each row (put one row in a list)",
    column,
  );
}

function numberOf(name: string, value: unknown): number {
  if (isNumeric(value) && Number.isFinite(Number(value))) return Number(value);
  throw new ShapeError(
    "SCHEMA_MISMATCH",
    `${WHERE}: "${name}" must be a finite number, but is ${show(value)}.`,
  );
}

const placesOf = (names: readonly (string | null)[] = []) =>
  new Map(names.map((name, place) => [name, place]));

/**
 * The step that {@link fitTabular} made, from its JSON.
 *
 * @example const encode = tabularStep(JSON.parse(await readFile("step.json", "utf8")));
 */
export function tabularStep(json: TabularJson): TabularStep {
  const { columns, target } = checkJson(json);
  const namesOf = columns.map((column) =>
    "categories" in column && column.oneHot
      ? column.categories.map((each) => `${column.name}=${each}`)
      : [column.name],
  );
  const featureNames = namesOf.flat();
  const width = featureNames.length;
  const places = columns.map((column) => placesOf("categories" in column ? column.categories : []));
  const labels = placesOf(target?.classes);

  const features = (rows: object) => {
    const values = columns.map(({ name }) => columnOf(rows, name));
    const count = values[0]?.length ?? 0;
    const data = new Float32Array(count * width);
    let offset = 0;
    for (const [at, column] of columns.entries()) {
      if (values[at].length !== count)
        throw invalid(WHERE, `the length of "${column.name}"`, `${count}`, values[at].length);
      for (let row = 0; row < count; row++) {
        const value = values[at][row];
        const cell = row * width + offset;
        if ("categories" in column) {
          const place = places[at].get(categoryOf(value)) ?? -1;
          if (!column.oneHot) data[cell] = place;
          else if (place >= 0) data[cell + place] = 1;
        } else
          data[cell] =
            ((isMissing(value) ? column.fill : numberOf(column.name, value)) - column.center) / column.scale;
      }
      offset += namesOf[at].length;
    }
    return new Tensor(data, [count, width], "float32");
  };

  const targets = (rows: object): TabularBatch["target"] => {
    const values = target ? columnOf(rows, target.name) : [];
    if (!target?.classes) {
      return new Tensor(
        Float32Array.from(values, (value) => numberOf(target?.name ?? "", value)),
        [values.length],
        "float32",
      );
    }
    const labelOf = (value: unknown) => {
      const label = labels.get(categoryOf(value));
      if (label !== undefined) return label;
      const problem = `"${target.name}" is ${show(value)}, which is not among the training rows' ${show(target.classes)}`;
      throw new ShapeError(
        "SCHEMA_MISMATCH",
        `${WHERE}: ${problem}. Leave out such rows, or split with stratifiedSplit.`,
      );
    };
    return new Tensor(Int32Array.from(values, labelOf), [values.length], "int32");
  };

  const step = (rows: object) => ({ features: features(rows), target: targets(rows) });
  const members = {
    features,
    featureNames,
    classes: target?.classes ?? [],
    toJSON: () => structuredClone(json),
  };
  return withRecipe(Object.assign(step, members), tabularStep, json);
}

portable(import.meta.url, { tabularStep });
declareSteps({ tabularStep });
