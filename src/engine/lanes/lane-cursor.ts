import { isPlainObject } from "../../checks.ts";
import type { Shard } from "../../samplers/sampler.ts";
import { damagedState, isCount, isList } from "../deliver/damaged-state.ts";
import { type Progress, START } from "../plan/plan.ts";
import type { LaneMark } from "../work/lane-task.ts";

/** How far one lane has come. A rank's progress holds a list of these. */
export interface LaneCursor {
  readonly lane: number;
  /** Batches delivered. */
  readonly step: number;
  /** The latest at or before `step`; absent once the lane has ended. */
  readonly mark?: LaneMark;
}

export const LANE_START: LaneMark = { step: 0, progress: START };

/** Rank r takes lanes r, r + worldSize, … */
export function lanesOf(count: number, { rank, worldSize }: Pick<Shard, "rank" | "worldSize">): number[] {
  return Array.from(
    { length: Math.ceil((count - rank) / worldSize) },
    (_, place) => rank + place * worldSize,
  );
}

/** The cursors of these lanes. */
export function cursorsAt({ cursor }: Progress, lanes: readonly number[]): LaneCursor[] {
  if (cursor === undefined) return lanes.map((lane) => ({ lane, step: 0, mark: LANE_START }));
  const sound =
    isList(cursor, isCursor) && `${(cursor as LaneCursor[]).map(({ lane }) => lane)}` === `${lanes}`;
  if (!sound) throw damagedState("cursor", cursor);
  return cursor as LaneCursor[];
}

function isCursor(value: unknown): boolean {
  if (!isPlainObject(value) || !isCount(value.step)) return false;
  const { mark, step } = value as unknown as LaneCursor;
  return (
    mark === undefined ||
    (mark?.step <= step && [mark.progress?.position, mark.progress?.iteration].every(isCount))
  );
}
