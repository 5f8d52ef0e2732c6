// Per-row operations, as they are compiled.
import { checkFunction, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { OptionError } from "../errors.ts";
import type { Schema } from "../tensor/schema.ts";
import { afterFilter, schemaTree } from "../tensor/schema-tree.ts";
import { type Columns, columnSchemas, projecting, renaming, tupling, writeColumns } from "./columns.ts";
import type { Flow, Scope } from "./flow.ts";
import { divideOrder } from "./lanes/divide.ts";
import { materialize, ungrouped } from "./materialize.ts";
import { ExpandReader, MapReader, type RowStep } from "./row-steps.ts";
import { splitBatch } from "./unbatch.ts";

/** A step, and what it does to the rows' schema. */
export interface RowOperation {
  readonly step: RowStep;
  schemaAfter(schema: Schema | undefined): Schema | undefined;
}

type StepOptions = { input?: Columns; output?: Columns; schema?: Schema };

export function checkColumns(where: string, name: string, columns: unknown): readonly string[] {
  const sound =
    Array.isArray(columns) && columns.length > 0 && columns.every((column) => typeof column === "string");
  if (sound && new Set(columns).size === columns.length) return [...columns];
  throw invalid(where, name, "an array of different column names", columns);
}

function userStep(
  kind: RowStep["kind"],
  fn: unknown,
  options: StepOptions,
  known: readonly string[],
): RowStep {
  checkOptions(kind, options, known);
  const { input, output, schema } = options;
  if (input !== undefined) checkColumns(kind, "input", [input].flat());
  if (output !== undefined) checkColumns(kind, "output", [output].flat());
  if (output !== undefined && input === undefined)
    throw new OptionError(`${kind}: output needs input, the columns that it replaces.`);
  if (schema !== undefined) schemaTree(schema);
  return { kind, fn: checkFunction(kind, "its first argument", fn) as RowStep["fn"], input, output };
}

/** A schema has its rows' structure, so the same function rearranges it, unless it lacks a column. */
function structural(fn: (row: unknown) => unknown): RowOperation {
  const schemaAfter = (schema: Schema | undefined) =>
    columnSchemas(schema) ? (fn(schema) as Schema) : undefined;
  return { step: { kind: "map", fn, structural: true }, schemaAfter };
}

export const ROW_OPERATIONS: Readonly<Record<string, (...args: never[]) => RowOperation>> = {
  map(fn: unknown, options: StepOptions = {}): RowOperation {
    const step = userStep("map", fn, options, ["input", "output", "schema"]);
    const { input, output = input, schema: declared } = options;
    const schemaAfter = (schema: Schema | undefined) => {
      const columns = columnSchemas(schema);
      if (declared !== undefined || !columns || input === undefined || output === undefined) return declared;
      return writeColumns(
        columns,
        input,
        output,
        typeof output === "string" ? "any" : output.map(() => "any"),
      ) as Schema;
    };
    return { step, schemaAfter };
  },
  filter: (fn: unknown, options: StepOptions = {}): RowOperation => ({
    step: userStep("filter", fn, options, ["input"]),
    schemaAfter: afterFilter,
  }),
  flatMap: (fn: unknown, options: StepOptions = {}): RowOperation => ({
    step: userStep("flatMap", fn, options, ["schema"]),
    schemaAfter: () => options.schema,
  }),
  project: (columns: unknown) => structural(projecting(checkColumns("project", "columns", columns))),
  tuples(columns?: unknown): RowOperation {
    const operation = structural(
      tupling(columns === undefined ? undefined : checkColumns("tuples", "columns", columns)),
    );
    return {
      ...operation,
      schemaAfter: (schema) => (Array.isArray(schema) ? schema : operation.schemaAfter(schema)),
    };
  },
  rename(names: unknown): RowOperation {
    if (!isPlainObject(names)) throw invalid("rename", "names", "an object of new names by old", names);
    checkColumns("rename", "the new names", Object.values(names));
    return structural(renaming({ ...names } as Record<string, string>));
  },
  unbatch: (): RowOperation => ({ step: { kind: "flatMap", fn: splitBatch }, schemaAfter: () => undefined }),
};

/**
 * Applies neighbouring per-row operations. Those up to the last filter or flatMap decide the order, so they run
 * now, as one stage. The maps after it wait for the task that makes the batch, where a rank has only its own rows.
 */
export function applyRowOperations(flow: Flow, scope: Scope, operations: readonly RowOperation[]): Flow {
  const cut = operations.findLastIndex(({ step }) => step.kind !== "map") + 1;
  const [early, late] = [operations.slice(0, cut), operations.slice(cut)];
  return applyMaps(early.length > 0 ? expand(divideOrder(flow, scope.lane), scope, early) : flow, late);
}

const stepsOf = (operations: readonly RowOperation[]) => operations.map(({ step }) => step);

function schemaAfter({ schema }: Flow, operations: readonly RowOperation[]): Schema | undefined {
  return operations.reduce((current, operation) => operation.schemaAfter(current), schema);
}

function expand(input: Flow, scope: Scope, operations: readonly RowOperation[]): Flow {
  const flow = ungrouped(input, scope);
  const steps = stepsOf(operations);
  const rows = materialize({ ...flow, reader: new ExpandReader(flow.reader, steps) }, scope, { lists: true });
  return {
    ...rows,
    schema: schemaAfter(flow, operations),
    batched: rows.batched && !steps.some(({ fn }) => fn === splitBatch),
    trail: [...rows.trail, ...steps.filter(({ kind }) => kind !== "map").map(({ kind }) => kind)],
  };
}

function applyMaps(flow: Flow, operations: readonly RowOperation[]): Flow {
  if (operations.length === 0) return flow;
  const { grouping } = flow;
  if (grouping)
    return { ...flow, grouping: { ...grouping, steps: [...grouping.steps, ...stepsOf(operations)] } };
  return {
    ...flow,
    reader: new MapReader(flow.reader, stepsOf(operations)),
    schema: schemaAfter(flow, operations),
  };
}
