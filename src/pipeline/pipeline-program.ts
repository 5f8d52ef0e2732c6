import { checkFunction, checkInteger } from "../checks.ts";
import { type Divisible, isSharded, type StreamTraits } from "../datasets/stream.ts";
import type { Batches, DeliveryOptions } from "../engine/deliver/delivery.ts";
import type { Program } from "../engine/deliver/program.ts";
import type { Run } from "../engine/deliver/run.ts";
import { chooseState, type OrderDescription, type Saved } from "../engine/deliver/state.ts";
import { mergeLaneStates } from "../engine/lanes/merge-states.ts";
import { UNSHARDED } from "../engine/plan/batching.ts";
import { concurrencyOf, filesOf } from "../engine/plan/source-info.ts";
import type { Payload } from "../engine/work/payload.ts";
import { OptionError } from "../errors.ts";
import { type LoaderSettings, MAX_PREFETCH, resolveEngineOptions } from "../loader/options.ts";
import type { SamplerLike } from "../loader/sampling.ts";
import { resolveShard } from "../loader/shard.ts";
import { randomSeed } from "../random/rng.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import { EpochSampler, Sampler, type Shard } from "../samplers/sampler.ts";
import { asBuilt, buildModuleRef, isModuleRef } from "../serialize/from-module.ts";
import { allCallsOf, type Call, callsOf, rootsOf } from "./chain.ts";
import { type Compiled, compileWhole } from "./compiled.ts";
import { compileLanes } from "./lanes/compile-lanes.ts";
import { commonOption, countLanes } from "./lanes/lane-count.ts";
import type { ResolvedSource } from "./source.ts";
import { checkSourceOptions, isSchemaFile, type PipelineOptions } from "./source-options.ts";
import type { Barrier } from "./sync.ts";

const WHERE = "Pipeline.from";
/** A forgotten `syncUpdate` must not hang for ever. */
const SYNC_TIMEOUT_MS = 60_000;

/** The operations after which rows have another batch size. */
const SIZING = ["batch", "paddedBatch", "bucketByLength", "unbatch"];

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
  files: string | undefined;
  readonly #last: Call;
  readonly #roots: readonly Call[];
  readonly #samplers: readonly EpochSampler<unknown>[];
  #loaded = false;
  #compiled: Compiled | undefined;
  /** That of a restored state with lanes, until the chain is compiled. */
  #restoredLayout: OrderDescription | undefined;
  #seed = 0;
  readonly #aside: boolean;

  /** With `asideSeed`, it is a copy for inspection: it has that seed, and no training loop to wait for. */
  constructor(last: Call, asideSeed?: number) {
    for (const root of rootsOf(last)) checkSourceOptions(argumentsOf(root)[1]);
    this.#aside = asideSeed !== undefined;
    const calls = allCallsOf(last);
    if (calls.some((call) => call.op === "toDevice" && call !== last))
      throw new OptionError(`${last.op} cannot follow toDevice, which ends a chain. Put it before.`);
    for (const { op, args } of calls) {
      if (op === "toDevice") checkFunction(op, "its argument", args[0]);
      if (op === "prefetch")
        checkInteger(op, "batches", checkInteger(op, "batches", args[0], 1), 1, MAX_PREFETCH);
    }
    const [from] = callsOf(last);
    this.#last = last;
    this.#roots = rootsOf(last);
    this.#samplers = this.#roots.flatMap(samplersOf).filter((sampler) => sampler instanceof EpochSampler);
    this.generator = this.#samplers.find(({ generator }) => generator)?.generator;
    this.shard = commonShard(this.#roots);
    this.spareSeed = spareSeeds.get(from) ?? randomSeed();
    spareSeeds.set(from, this.spareSeed);

    const settings = resolveEngineOptions(WHERE, argumentsOf(from)[1], concurrencyOf(from.args[0]));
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
    return this.#compiled?.length;
  }

  get isCounted(): boolean {
    return this.#compiled?.isCounted ?? false;
  }

  get isEndless(): boolean {
    return this.#compiled?.isEndless ?? false;
  }

  get layout(): OrderDescription | undefined {
    return this.#compiled ? this.#compiled.layout : this.#restoredLayout;
  }

  takeRequestedEpoch(): number | undefined {
    return this.#samplers.map((sampler) => sampler.takeRequestedEpoch()).find((epoch) => epoch !== undefined);
  }

  describe(): OrderDescription | undefined {
    return this.#compiled?.order;
  }

  choose(states: readonly Saved[]): Saved {
    if (!states.every(({ layout }) => layout?.inLanes)) return chooseState(states, this.shard);
    const stepsPerEpoch = commonOption(this.#roots.map(asWritten), "stepsPerEpoch");
    this.#restoredLayout = { inLanes: true, stepsPerEpoch };
    return mergeLaneStates(states, { ...this.shard, batchSize: this.batchSize, stepsPerEpoch });
  }

  /** Planning needs a source's kind and length, so one from a module is built on this thread too. */
  async load(): Promise<Payload> {
    if (!this.#loaded) {
      const sources: ResolvedSource[] = [];
      for (const root of this.#roots) sources.push(await resolve(root, this.settings.numWorkers));
      this.files = await filesOf(sources.map(({ built }) => built));
      const inLanes = countLanes(sources) !== undefined;
      for (const [place, source] of sources.entries())
        sources[place] = {
          ...source,
          rows: inLanes ? await (source.built as Divisible<unknown>).countRows?.() : undefined,
        };
      const loaded = new Map(this.#roots.map((root, place) => [root, sources[place]]));
      const changed = (root: Call) =>
        isModuleRef(root.args[0]) || isSharded(root.args[0]) || isSchemaFile(argumentsOf(root)[1].schema);
      if (this.#roots.some(changed)) this.#compile(loaded);
      this.#loaded = true;
    }
    return (this.#compiled as Compiled).payload;
  }

  prepare(run: Run): void {
    this.#seed = run.seed;
  }

  deliver(run: Run, options: DeliveryOptions): Batches {
    return (this.#compiled as Compiled).deliver(run, options);
  }

  #compile(loaded?: ReadonlyMap<Call, ResolvedSource>): void {
    const sourceOf = (root: Call) => loaded?.get(root) ?? asWritten(root);
    const { shard, settings } = this;
    const sources = this.#roots.map(sourceOf);
    const bounded = allCallsOf(this.#last).some(({ op }) => op === "prefetch");
    const chain = {
      last: this.#last,
      shard,
      settings,
      sources,
      sourceOf,
      loaded: loaded !== undefined,
      bounded,
    };
    const [lanes, stepsPerEpoch] = [countLanes(sources), commonOption(sources, "stepsPerEpoch")];
    if (stepsPerEpoch && !lanes)
      throw new OptionError(
        `${WHERE}: stepsPerEpoch needs lanes. Set lanes, or end the chain with repeat().take(steps).`,
      );
    this.#compiled = lanes
      ? compileLanes(chain, lanes, stepsPerEpoch)
      : compileWhole(chain, () => this.#seed, this.barriers, !this.#aside);
  }
}

/** As far as it can be told without reading. A stream's length stands in for the counts of its blocks. */
function asWritten(root: Call): ResolvedSource {
  const [source, { schema, ...options }, ...children] = argumentsOf(root);
  const { countRows, length = 0 } = (source ?? {}) as Divisible<unknown> & StreamTraits;
  const rows = countRows && [[length]];
  return {
    source,
    built: source,
    options: { ...options, schema: isSchemaFile(schema) ? undefined : schema },
    children,
    rows,
  };
}

async function resolve(root: Call, numWorkers: number): Promise<ResolvedSource> {
  const [source, options, ...children] = argumentsOf(root);
  const built = isModuleRef(source) ? await buildModuleRef(source) : source;
  const schema = isSchemaFile(options.schema)
    ? await (await import("./schema-file.ts")).readSchemaFile(options.schema)
    : options.schema;
  return {
    source: numWorkers > 0 ? asBuilt(source) : built,
    built,
    options: { ...options, schema },
    children,
  };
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
