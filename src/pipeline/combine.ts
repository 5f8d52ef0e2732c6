// Operations that join several chains.
import { checkChoice, checkNumber, checkOptions, invalid } from "../checks.ts";
import { boundariesOf, partAt } from "../datasets/boundaries.ts";
import type { Run } from "../engine/deliver/run.ts";
import { deriveKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import type { Order } from "../samplers/sampler.ts";
import type { Schema } from "../tensor/schema.ts";
import { commonSchema } from "../tensor/schema-tree.ts";
import { columnSchemas } from "./columns.ts";
import {
  chunkSize,
  type Flow,
  indexed,
  isEndless,
  orderAt,
  type Rows,
  type Scope,
  type Sequence,
  streamed,
} from "./flow.ts";
import { joinRows, SwitchReader, ZipReader } from "./joined-readers.ts";
import { materializeOwn, ungrouped } from "./materialize.ts";
import { inSequence } from "./repeat.ts";
import { buffered, type Mark, replayed } from "./replay.ts";

/** What holds of the joined chain if it holds of any part. */
const SPREADING = [
  "bulk",
  "mayEnd",
  "batched",
  "perRank",
  "divided",
  "varies",
  "drawsInTurn",
  "steered",
] as const satisfies readonly (keyof Rows)[];

/** Brings the chains to one footing: rows, not groups, and all divided among the ranks or none. */
function align(name: string, inputs: readonly Flow[], scope: Scope): { flows: Flow[]; rows: Rows } {
  const loose = inputs.map((flow) => ungrouped(flow, scope));
  const perRank = loose.some((flow) => flow.perRank);
  const flows = loose.map((flow) => (perRank && !flow.perRank ? materializeOwn(flow, scope) : flow));
  const traits = SPREADING.map((trait) => [trait, flows.some((flow) => flow[trait])]);
  const trail = [...flows[0].trail, ...flows.slice(1).flatMap((flow) => [`${name}:`, ...flow.trail]), name];
  return { flows, rows: { ...Object.fromEntries(traits), trail } };
}

const readersOf = (flows: readonly Flow[]) => flows.map(({ reader }) => reader);
const lengthsOf = (flows: readonly Flow[]) => flows.map(({ length }) => length ?? Number.NaN);
const known = (length: number) => (Number.isNaN(length) ? undefined : length);

function totalLength(flows: readonly Flow[]): number | undefined {
  if (flows.some(isEndless)) return Number.POSITIVE_INFINITY;
  return known(lengthsOf(flows).reduce((sum, length) => sum + length, 0));
}

function tagged(flow: Flow, part: number): Flow {
  const open = (run: Run, cursor: unknown): Feed => {
    const feed = flow.open(run, cursor);
    return {
      take: async (count) => (await feed.take(count)).map((key) => [part, key]),
      cursor: () => feed.cursor(),
    };
  };
  return { ...flow, ...streamed(flow.length, open) };
}

/** Indexed if all the flows are. */
function joined(
  flows: readonly Flow[],
  length: number | undefined,
  keyAt: (orders: readonly Order<unknown>[], position: number) => unknown,
  open: Sequence["open"],
): Sequence {
  if (length === undefined || !flows.every((flow) => flow.order)) return streamed(length, open);
  return indexed(length, (keys) => {
    const orders = flows.map((flow) => orderAt(flow, keys));
    return { length, at: (position) => keyAt(orders, position) };
  });
}

export function concat(inputs: readonly Flow[], scope: Scope): Flow {
  const { flows, rows } = align("concat", inputs, scope);
  const starts = boundariesOf(lengthsOf(flows));
  const keyAt = (orders: readonly Order<unknown>[], position: number) => {
    const part = partAt(starts, position);
    return [part, orders[part].at(position - starts[part])];
  };
  const sequence = joined(flows, totalLength(flows), keyAt, (run, cursor) =>
    inSequence(run, cursor, flows.length, (part) => [tagged(flows[part], part), run]),
  );
  return { ...rows, ...sequence, reader: new SwitchReader(readersOf(flows)), schema: commonSchema(flows) };
}

export function zip(inputs: readonly Flow[], scope: Scope): Flow {
  const { flows, rows } = align("zip", inputs, scope);
  const open = (run: Run, cursor: unknown): Feed => {
    const feeds = flows.map((flow, part) =>
      flow.open(run, (cursor as unknown[] | undefined)?.[part] ?? undefined),
    );
    return {
      async take(count) {
        const columns = await Promise.all(feeds.map((feed) => feed.take(count)));
        const shortest = Math.min(...columns.map((column) => column.length));
        return Array.from({ length: shortest }, (_, row) => columns.map((column) => column[row]));
      },
      cursor: () => feeds.map((feed) => feed.cursor()),
    };
  };
  const keyAt = (orders: readonly Order<unknown>[], position: number) =>
    orders.map((each) => each.at(position));
  const sequence = joined(flows, known(Math.min(...lengthsOf(flows))), keyAt, open);
  return { ...rows, ...sequence, reader: new ZipReader(readersOf(flows)), schema: zippedSchema(flows) };
}

/** Known only when the schemas themselves tell whether the rows join as an object or as a tuple. */
function zippedSchema(flows: readonly Flow[]): Schema | undefined {
  const schemas = flows.map(({ schema }) => schema ?? "any");
  if (schemas.every(columnSchemas)) return joinRows(schemas) as Schema;
  return schemas.some((schema) => schema !== "any" && !columnSchemas(schema)) ? schemas : undefined;
}

/** The options of `Pipeline.mix`. */
export interface MixOptions {
  /** How often each pipeline is drawn from. Default: equally. */
  readonly weights?: readonly number[];
  /** End when `"first"` one pipeline runs out, or when `"all"` have (the default). */
  readonly until?: "first" | "all";
}

interface MixMark extends Mark {
  readonly block: number;
  /** The weights, with 0 for each chain that has run out. */
  readonly left: readonly number[];
  readonly cursors: readonly unknown[];
}

export function mix(inputs: readonly Flow[], scope: Scope, options: MixOptions = {}): Flow {
  checkOptions("mix", options, ["weights", "until"]);
  const { weights = inputs.map(() => 1), until = "all" } = options;
  checkChoice("mix", "until", until, ["first", "all"]);
  if (!Array.isArray(weights) || weights.length !== inputs.length || !weights.some((weight) => weight > 0)) {
    throw invalid("mix", "weights", `${inputs.length} numbers, not all zero`, weights);
  }
  for (const [part, weight] of weights.entries()) checkNumber("mix", `weights[${part}]`, weight, 0);
  const { flows, rows } = align(`mix(${weights}, ${until})`, inputs, scope);
  const drawnFrom = flows.filter((_, part) => weights[part] > 0);
  const length = until === "all" || drawnFrom.every(isEndless) ? totalLength(drawnFrom) : undefined;
  const size = Math.min(...flows.map(chunkSize));

  // A lane draws afresh for each block of rows, so that it can resume from any block.
  const inBlocks = scope.lane !== undefined;
  const sequence = replayed<MixMark>(length, async function* (run, from) {
    const { seed, epoch } = deriveKeys(run, "mix", rows.trail.length);
    let block = from?.block ?? 0;
    let rng = keyedRng(seed, epoch, block, Purpose.order);
    const left = [...(from?.left ?? weights)];
    const sources = flows.map((flow, part) => buffered(flow, inBlocks).open(run, from?.cursors[part]));
    let keys: unknown[] = [];
    for (let bounds = boundariesOf(left); bounds[left.length] > 0;) {
      const drawn = rng.uniform(0, bounds[left.length]);
      const part = bounds.findLastIndex((start) => start <= drawn);
      const items = await sources[part].take(1);
      if (items.length === 0) {
        left[part] = 0;
        bounds = boundariesOf(until === "all" ? left : left.fill(0));
      } else if (keys.push([part, items[0]]) === size) {
        if (inBlocks) rng = keyedRng(seed, epoch, ++block, Purpose.order);
        const cursors = sources.map((source) => source.cursor());
        yield {
          items: keys,
          next: inBlocks ? { block, left: [...left], cursors, skips: run.skips?.sum } : undefined,
        };
        keys = [];
      }
    }
    yield { items: keys };
  });
  return {
    ...rows,
    ...sequence,
    varies: true,
    reader: new SwitchReader(readersOf(flows)),
    schema: commonSchema(flows),
  };
}
