import { OptionError } from "../errors.ts";
import type { Schedule } from "../loader/delivery.ts";
import { type EngineSettings, resolveEngineOptions } from "../loader/options.ts";
import { countBatches, type Progress, UNSHARDED } from "../loader/plan.ts";
import type { Program } from "../loader/program.ts";
import type { Run } from "../loader/run.ts";
import type { SamplerLike } from "../loader/sampling.ts";
import { resolveShard } from "../loader/shard.ts";
import type { OrderDescription } from "../loader/state.ts";
import type { Parts } from "../loader/task.ts";
import { randomSeed } from "../random/rng.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import { EpochSampler, Sampler, type Shard } from "../samplers/sampler.ts";
import { buildModuleRef, isModuleRef } from "../serialize/from-module.ts";
import { allCallsOf, type Call, callsOf, rootsOf } from "./chain.ts";
import { Compiler } from "./compile.ts";
import { type Cut, type Flow, isEndless } from "./flow.ts";
import { cutOf, type Scheduler, scheduler, shardOf } from "./materialize.ts";
import { checkSourceOptions, isSchemaFile, type PipelineOptions, type ResolvedSource } from "./source.ts";
import type { Barrier } from "./sync.ts";

const WHERE = "Pipeline.from";
/** A forgotten `syncUpdate` must not hang for ever. */
const SYNC_TIMEOUT_MS = 60_000;

/** The operations after which rows have another batch size. */
const SIZING = ["batch", "paddedBatch", "bucketByLength", "unbatch"];

interface Compiled {
  readonly flow: Flow;
  readonly cut: Cut | undefined;
  readonly shard: Shard;
  readonly schedule: Scheduler;
  readonly compiler: Compiler;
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
  readonly settings: EngineSettings;
  readonly shard: Shard;
  readonly spareSeed: number;
  readonly generator: TorchGenerator | undefined;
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
      ...(last.op === "toDevice" && !this.#aside && { toDevice: last.args[0] as EngineSettings["toDevice"] }),
      ...(calls.some(({ op }) => op === "syncWait") && {
        timeoutMs: argumentsOf(from)[1].timeoutMs ?? SYNC_TIMEOUT_MS,
      }),
    };
    // At once where possible, so that a mistake is reported by the call that made it.
    if (!this.#roots.some((root) => isModuleRef(root.args[0]))) this.#compile();
  }

  get parts(): Parts {
    return this.#compiled?.compiler.parts ?? {};
  }

  get barriers(): readonly Barrier[] {
    return [...(this.#compiled?.compiler.barriers ?? [])];
  }

  get batchSize(): number | undefined {
    const size = callsOf(this.#last).findLast(({ op }) => SIZING.includes(op))?.args[0];
    return typeof size === "number" ? size : undefined;
  }

  get length(): number | undefined {
    if (!this.#compiled || this.isEndless) return undefined;
    const { flow, cut, shard } = this.#compiled;
    if (cut?.size === undefined || cut.rows.length === undefined) return flow.length;
    return countBatches(cut.rows.length, cut.size, cut.dropLast, shard);
  }

  /** Whether `length` is more than an estimate. */
  get isCounted(): boolean {
    if (!this.#compiled) return false;
    const { flow, cut, shard } = this.#compiled;
    // A short group may have nothing for this rank, and once groups are rearranged it may be anywhere.
    const uneven = !cut && shard.tail === "exact" && shard.rank > 0;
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
    const { flow, cut } = this.#compiled;
    return { source: "pipeline", steps: (cut?.rows ?? flow).trail };
  }

  /** Planning needs a source's kind and length, so one from a module is built on this thread too. */
  async load(): Promise<void> {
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
        source: this.settings.numWorkers > 0 ? source : built,
        built,
        options: { ...options, schema },
        children,
      });
    }
    if (waiting.length > 0) this.#compile();
  }

  prepare(run: Run): void {
    this.#seed = run.seed;
  }

  schedule(run: Run, from: Progress): Schedule {
    const schedule = (this.#compiled as Compiled).schedule(run, from);
    if (this.#aside) {
      for (const barrier of this.barriers) barrier.steer(run);
      return schedule;
    }
    return {
      ...schedule,
      plan: this.barriers.reduce((plan, barrier) => barrier.guard(plan, run), schedule.plan),
    };
  }

  #compile(): void {
    const compiler = new Compiler({
      shard: this.shard,
      numWorkers: this.settings.numWorkers,
      bounded: allCallsOf(this.#last).some(({ op }) => op === "prefetch"),
      seed: () => this.#seed,
      sourceOf: (root) => {
        const [source, { schema, ...options }, ...children] = argumentsOf(root);
        const known = isSchemaFile(schema) ? undefined : schema;
        return (
          this.#loaded.get(root) ?? {
            source,
            built: source,
            options: { ...options, schema: known },
            children,
          }
        );
      },
    });
    const flow = compiler.compile(this.#last);
    const scope = compiler.scope(this.#last);
    this.#compiled = {
      flow,
      cut: cutOf(flow, scope),
      shard: shardOf(flow, scope),
      schedule: scheduler(flow, scope),
      compiler,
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
