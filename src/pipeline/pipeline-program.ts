import type { Batches, DeliveryOptions } from "../engine/deliver/delivery.ts";
import type { Program } from "../engine/deliver/program.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { OrderDescription } from "../engine/deliver/state.ts";
import { countBatches, UNSHARDED } from "../engine/plan/batching.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Payload } from "../engine/work/payload.ts";
import { OptionError } from "../errors.ts";
import { type LoaderSettings, resolveEngineOptions } from "../loader/options.ts";
import type { SamplerLike } from "../loader/sampling.ts";
import { resolveShard } from "../loader/shard.ts";
import { randomSeed } from "../random/rng.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import { EpochSampler, Sampler, type Shard } from "../samplers/sampler.ts";
import { asBuilt, buildModuleRef, isModuleRef } from "../serialize/from-module.ts";
import { allCallsOf, type Call, callsOf, rootsOf } from "./chain.ts";
import { compile, scopeOf } from "./compile.ts";
import { type Flow, type FlowBatching, isEndless } from "./flow.ts";
import { batchingOf, type Deliver, deliverer, shardOf } from "./materialize.ts";
import { checkSourceOptions, isSchemaFile, type PipelineOptions, type ResolvedSource } from "./source.ts";
import type { Barrier } from "./sync.ts";

const WHERE = "Pipeline.from";
/** A forgotten `syncUpdate` must not hang for ever. */
const SYNC_TIMEOUT_MS = 60_000;

/** The operations after which rows have another batch size. */
const SIZING = ["batch", "paddedBatch", "bucketByLength", "unbatch"];

interface Compiled {
  readonly flow: Flow;
  readonly batching: FlowBatching | undefined;
  readonly shard: Shard;
  readonly deliver: Deliver;
  readonly payload: Payload;
}

/** One random seed for all the chains made from one "from". */
const spareSeeds = new WeakMap<Call, number>();

type FromArguments = [source: unknown, options: PipelineOptions, ...children: SamplerLike[]];

export function argumentsOf({ args: [source, options = {}, ...children] }: Call): FromArguments {
  return [source, options, ...children] as FromArguments;
}

function samplersOf(from: Call): unknown[] {
  const [, { sampler }, ...children] = argumentsOf(from);
  return [sampler, ...children];
}

/** A chain, as a program for the engine. */
export class PipelineProgram implements Program {
  readonly settings: LoaderSettings;
  readonly shard: Shard;
  readonly spareSeed: number;
  readonly generator: TorchGenerator | undefined;
  readonly barriers = new Set<Barrier>();
  readonly #last: Call;
  readonly #roots: readonly Call[];
  readonly #samplers: readonly EpochSampler<unknown>[];
  /** The sources that `load` has built or read a schema for. */
  readonly #loaded = new Map<Call, ResolvedSource>();
  #compiled: Compiled | undefined;
  #seed = 0;

  readonly #aside: boolean;

  /** With `asideSeed`, it is a copy for inspection: it has that seed, and no training loop to wait for. */
  constructor(last: Call, asideSeed?: number) {
    for (const root of rootsOf(last)) checkSourceOptions(argumentsOf(root)[1]);
    this.#aside = asideSeed !== undefined;
    const calls = allCallsOf(last);
    if (calls.some((call) => call.op === "toDevice" && call !== last))
      throw new OptionError(`${last.op} cannot follow toDevice, which ends a chain. Put it before.`);
    const [from] = callsOf(last);
    this.#last = last;
    this.#roots = rootsOf(last);
    this.#samplers = this.#roots.flatMap(samplersOf).filter((sampler) => sampler instanceof EpochSampler);
    this.generator = this.#samplers.find(({ generator }) => generator)?.generator;
    this.shard = commonShard(this.#roots);
    this.spareSeed = spareSeeds.get(from) ?? randomSeed();
    spareSeeds.set(from, this.spareSeed);

    const settings = resolveEngineOptions(WHERE, argumentsOf(from)[1]);
    const prefetch = callsOf(last).findLast(({ op }) => op === "prefetch")?.args[0] as number | undefined;
    this.settings = {
      ...settings,
      seed: asideSeed ?? settings.seed,
      ...(prefetch && { prefetchFactor: Math.ceil(prefetch / Math.max(1, settings.numWorkers)) }),
      ...(last.op === "toDevice" && !this.#aside && { toDevice: last.args[0] as LoaderSettings["toDevice"] }),
      ...(calls.some(({ op }) => op === "syncWait") && {
        timeoutMs: argumentsOf(from)[1].timeoutMs ?? SYNC_TIMEOUT_MS,
      }),
    };
    // At once where possible, so that a mistake is reported by the call that made it.
    if (!this.#roots.some((root) => isModuleRef(root.args[0]))) this.#compile();
  }

  get batchSize(): number | undefined {
    const size = callsOf(this.#last).findLast(({ op }) => SIZING.includes(op))?.args[0];
    return typeof size === "number" ? size : undefined;
  }

  get length(): number | undefined {
    if (!this.#compiled || this.isEndless) return undefined;
    const { flow, batching } = this.#compiled;
    if (batching?.size === undefined || batching.rows.length === undefined) return flow.length;
    return countBatches(batching.rows.length, batching.of({ seed: 0, epoch: 0 }));
  }

  /** Whether `length` is more than an estimate. */
  get isCounted(): boolean {
    if (!this.#compiled) return false;
    const { flow, batching, shard } = this.#compiled;
    // A short group may have nothing for this rank, and once groups are rearranged it may be anywhere.
    const uneven = !batching && shard.tail === "exact" && shard.rank > 0;
    return flow.order !== undefined && !flow.mayEnd && !uneven && this.settings.onError === "throw";
  }

  get isEndless(): boolean {
    return this.#compiled !== undefined && isEndless(this.#compiled.flow);
  }

  takeRequestedEpoch(): number | undefined {
    return this.#samplers.map((sampler) => sampler.takeRequestedEpoch()).find((epoch) => epoch !== undefined);
  }

  describe(): OrderDescription | undefined {
    if (!this.#compiled) return undefined;
    const { flow, batching } = this.#compiled;
    return { source: "pipeline", steps: (batching?.rows ?? flow).trail };
  }

  /** Planning needs a source's kind and length, so one from a module is built on this thread too. */
  async load(): Promise<Payload> {
    const waiting = this.#roots.filter((root) => {
      const [source, { schema }] = argumentsOf(root);
      return !this.#loaded.has(root) && (isModuleRef(source) || isSchemaFile(schema));
    });
    for (const root of waiting) {
      const [source, options, ...children] = argumentsOf(root);
      const built = isModuleRef(source) ? await buildModuleRef(source) : source;
      const schema = isSchemaFile(options.schema)
        ? await (await import("./schema-file.ts")).readSchemaFile(options.schema)
        : options.schema;
      this.#loaded.set(root, {
        source: this.settings.numWorkers > 0 ? asBuilt(source) : built,
        built,
        options: { ...options, schema },
        children,
      });
    }
    if (waiting.length > 0) this.#compile();
    return (this.#compiled as Compiled).payload;
  }

  prepare(run: Run): void {
    this.#seed = run.seed;
  }

  deliver(run: Run, options: DeliveryOptions): Batches {
    if (this.#aside) for (const barrier of this.barriers) barrier.steer(run);
    return (this.#compiled as Compiled).deliver(run, options);
  }

  #sourceOf(root: Call): ResolvedSource {
    const [source, { schema, ...options }, ...children] = argumentsOf(root);
    const known = isSchemaFile(schema) ? undefined : schema;
    return (
      this.#loaded.get(root) ?? { source, built: source, options: { ...options, schema: known }, children }
    );
  }

  #compile(): void {
    const payload: Payload = {};
    const scope = scopeOf(this.#last, {
      shard: this.shard,
      numWorkers: this.settings.numWorkers,
      bounded: allCallsOf(this.#last).some(({ op }) => op === "prefetch"),
      seed: () => this.#seed,
      barriers: this.barriers,
      send(value) {
        const count = Object.keys(payload).length;
        const name = count === 0 ? "pipeline" : `pipeline (part ${count + 1})`;
        payload[name] = value;
        return name;
      },
    });
    const flow = compile(this.#last, scope, (root) => this.#sourceOf(root));
    const guard = (plan: Plan, run: Run) =>
      this.#aside ? plan : [...this.barriers].reduce((inner, barrier) => barrier.guard(inner, run), plan);
    const deliver = deliverer(flow, scope, guard);
    this.#compiled = {
      flow,
      batching: batchingOf(flow, scope),
      shard: shardOf(flow, scope),
      deliver,
      payload,
    };
  }
}

function commonShard(roots: readonly Call[]): Shard {
  const shards = roots.flatMap((root) => {
    const own = samplersOf(root).map((sampler) => (sampler instanceof Sampler ? sampler.shard : undefined));
    return [resolveShard(WHERE, argumentsOf(root)[1].shard), ...own].filter((shard) => shard !== undefined);
  });
  const texts = new Set(
    shards.map(({ rank, worldSize, tail }) => `rank ${rank} of ${worldSize} with tail "${tail}"`),
  );
  if (texts.size > 1)
    throw new OptionError(`A pipeline has one shard, but this one is given ${[...texts].join(" and ")}.`);
  return shards[0] ?? UNSHARDED;
}
