import { StateError } from "../../errors.ts";
import type { Shard } from "../../samplers/sampler.ts";
import { damagedState, isCount } from "../deliver/damaged-state.ts";
import { isMidEpoch, type Saved } from "../deliver/state.ts";
import { cursorsAt, type LaneCursor, lanesOf } from "./lane-cursor.ts";

interface Layout {
  readonly rank: number;
  readonly worldSize: number;
  readonly batchSize?: number;
  readonly stepsPerEpoch?: number;
}

const sum = (numbers: readonly number[]) => numbers.reduce((total, number) => total + number, 0);
const mismatch = (message: string) => new StateError("STATE_MISMATCH", message);

/** This rank's place, from the states of ranks that may have been more or fewer. */
export function mergeLaneStates(states: readonly Saved[], own: Shard & Layout): Saved {
  const epoch = Math.min(...states.map((state) => state.epoch));
  const current = states.filter((state) => state.epoch === epoch);
  const finished = states.filter((state) => state.epoch > epoch);
  if (finished.some((state) => state.epoch > epoch + 1 || isMidEpoch(state)))
    throw mismatch("The states are from different epochs. Save every rank's at the same step.");
  // Ranks that take equal steps end together.
  if (finished.length > 0 && own.stepsPerEpoch) return finished[0];
  const first = current.find(isMidEpoch);
  if (!first && finished.length === 0) return current[0];
  const model = first ?? current[0];
  const count = model.order?.lanes as number;
  // One that had no lanes is refused when its order is compared.
  if (!isCount(count) || count % own.worldSize !== 0) return model;

  const layouts = states.map(layoutOf);
  const cursors = new Map<number, LaneCursor>();
  for (const state of current)
    for (const cursor of cursorsAt(state.progress, lanesOf(count, layoutOf(state))))
      cursors.set(cursor.lane, cursor);
  const step = Math.min(...[...cursors.values()].map((cursor) => cursor.step));
  for (const lane of finished.flatMap((state) => lanesOf(count, layoutOf(state))))
    cursors.set(lane, { lane, step });
  if (
    new Set(layouts.map(({ rank }) => rank)).size < states.length ||
    layouts.some(({ worldSize }) => worldSize !== layouts[0].worldSize)
  )
    throw mismatch("The states are not of one run: each rank must be there once.");

  const cursor = lanesOf(count, own).map((lane) => {
    const found = cursors.get(lane);
    if (found) return found;
    const { worldSize } = layouts[0];
    throw mismatch(
      `Rank ${own.rank} of ${own.worldSize} reads lane ${lane}, which was rank ${lane % worldSize}'s of ${worldSize}, ` +
        "and that rank's state is missing. With lanes, give restore() the list of every rank's state.",
    );
  });
  const stepsOf = (rank: number) =>
    sum(lanesOf(count, { ...own, rank }).map((lane) => cursors.get(lane)?.step ?? step));
  const iteration = commonStep(current, own, stepsOf);
  return { ...model, progress: { position: 0, iteration, cursor } };
}

/** The step to go on from. Where ranks must end together, it is the same on all of them. */
function commonStep(
  states: readonly Saved[],
  own: Shard & Layout,
  stepsOf: (rank: number) => number,
): number {
  const saved = layoutOf(states[0]);
  const steps = states.map(({ progress }) => progress.iteration);
  const sameRanks = saved.worldSize === own.worldSize;
  if (own.stepsPerEpoch) {
    // On other ranks, the same share of the epoch is done.
    const [now, then] = sameRanks || !saved.stepsPerEpoch ? [1, 1] : [own.stepsPerEpoch, saved.stepsPerEpoch];
    return Math.floor((sum(steps) * now) / (steps.length * then));
  }
  if (own.tail === "exact" || own.worldSize === 1) return stepsOf(own.rank);
  if (saved.batchSize !== own.batchSize) {
    throw mismatch(
      `The state has batches of ${saved.batchSize}, and this pipeline of ${own.batchSize}, so tail "${own.tail}" ` +
        'cannot keep the ranks\' steps equal. Keep the batch size, or use tail: "exact".',
    );
  }
  if (sameRanks && new Set(steps).size === 1) return steps[0];
  const ranks = Array.from({ length: own.worldSize }, (_, rank) => stepsOf(rank));
  return own.tail === "pad" ? Math.min(...ranks) : Math.max(...ranks);
}

function layoutOf({ layout }: Saved): Layout {
  const { rank, worldSize } = (layout ?? {}) as Partial<Layout>;
  if (isCount(rank) && isCount(worldSize) && (rank as number) < (worldSize as number))
    return layout as unknown as Layout;
  throw damagedState("layout", layout);
}
