import { isPlainObject, show } from "../../checks.ts";
import { StateError } from "../../errors.ts";
import type { Shard } from "../../samplers/sampler.ts";
import type { Progress } from "../plan/plan.ts";
import { damagedState, isCount, isList } from "./damaged-state.ts";

const VERSION = 1;

/** All that decides an order, but for seed and epoch. */
export type OrderDescription = Readonly<Record<string, unknown>>;

/** Where a loader is, as small JSON. Store it whole; only `version`, `seed` and `epoch` are for reading. */
export interface LoaderState {
  readonly version: number;
  readonly seed: number;
  readonly epoch: number;
  readonly [field: string]: unknown;
}

/** Out of order, batches after the first undelivered one may be done: all before `until`, but for `except`. */
export interface Ahead {
  readonly until: number;
  readonly except: readonly number[];
}

/** A place to go on from. */
export interface Bookmark {
  readonly epoch: number;
  readonly progress: Progress;
  readonly ahead?: Ahead;
  /** How far a `TorchGenerator` had come when the epoch began. */
  readonly draws?: number;
  /** A digest of the names and sizes of the files being read. */
  readonly files?: string;
}

export const isMidEpoch = ({ progress, ahead }: Bookmark) =>
  progress.iteration > 0 || progress.cursor !== undefined || ahead !== undefined;

export interface Saved extends Bookmark {
  readonly seed: number;
  /** Absent if the dataset had not been built yet. */
  readonly order?: OrderDescription;
  /** Rank, world size and batch size, which matter only with `ahead` or lanes. */
  readonly layout?: OrderDescription;
}

export function writeState(saved: Saved): LoaderState {
  const { seed, order, epoch, progress, ahead, draws } = saved;
  const files = isMidEpoch(saved) ? saved.files : undefined;
  const layout = ahead || saved.layout?.inLanes ? saved.layout : undefined;
  const state = { version: VERSION, seed, epoch, ...progress, draws, order, files, ahead, layout };
  return JSON.parse(JSON.stringify(state));
}

export function readState(state: unknown): Saved {
  if (!isPlainObject(state) || state.version === undefined) {
    const advice = typeof state === "string" ? " Parse the JSON first." : "";
    throw new StateError(
      "STATE_MALFORMED",
      `restore() needs what state() gave, but got ${show(state)}.${advice}`,
    );
  }
  if (state.version !== VERSION) {
    const message = `The state has version ${show(state.version)}, and this batchmill reads version ${VERSION}. Upgrade batchmill.`;
    throw new StateError("STATE_VERSION", message);
  }
  const { seed, epoch, position, iteration, cursor, draws, order, files, ahead, layout } =
    structuredClone(state);
  const sound = {
    seed: Number.isSafeInteger(seed),
    epoch: isCount(epoch),
    position: isCount(position),
    iteration: isCount(iteration),
    draws: draws === undefined || isCount(draws),
    order: order === undefined || isPlainObject(order),
    ahead:
      ahead === undefined || (isPlainObject(ahead) && isCount(ahead.until) && isList(ahead.except, isCount)),
  };
  for (const [field, ok] of Object.entries(sound)) if (!ok) throw damagedState(field, state[field]);
  return {
    seed,
    epoch,
    progress: { position, iteration, cursor },
    draws,
    order,
    files,
    ahead,
    layout,
  } as Saved;
}

/** Of the states of every rank of a run without lanes, the one that `shard` goes on from. */
export function chooseState(states: readonly Saved[], { rank, worldSize }: Shard): Saved {
  const [first] = states;
  const personal = states.some(
    ({ ahead, order }) => ahead || JSON.stringify(order) !== JSON.stringify(first.order),
  );
  if (personal) return states.length === worldSize ? states[rank] : first;
  // Ranks that stopped at different steps must agree on one, and the earliest loses nothing.
  return states.toSorted((a, b) => a.epoch - b.epoch || a.progress.position - b.progress.position)[0];
}

/** Refuses a state whose description differs from this loader's, naming the difference. */
export function checkSame(saved: unknown, own: OrderDescription, advice: string): void {
  const differences = [...differ(saved, JSON.parse(JSON.stringify(own)), "")];
  if (differences.length === 0) return;
  throw new StateError(
    "STATE_MISMATCH",
    `The state is from another loader: ${differences.join("; ")}. ${advice}`,
  );
}

function* differ(saved: unknown, own: unknown, path: string): Generator<string> {
  if (typeof saved === "object" && typeof own === "object" && saved && own) {
    for (const key of new Set([...Object.keys(saved), ...Object.keys(own)])) {
      yield* differ(Reflect.get(saved, key), Reflect.get(own, key), path ? `${path}.${key}` : key);
    }
  } else if (saved !== own) {
    const text = (value: unknown) => (value === undefined ? "not set" : show(value));
    yield `${path} is ${text(saved)} in the state, but ${text(own)} here`;
  }
}
