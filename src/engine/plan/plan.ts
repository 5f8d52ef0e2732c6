// The one planner. A plan says which positions of an epoch's global order make each step.
import { type Awaitable, andThen } from "../../awaitable.ts";
import type { Order, Shard } from "../../samplers/sampler.ts";
import { type Batching, groupOf, keysAt, stepSize, wantedAt } from "./batching.ts";

/** How far an epoch has come. It counts over all ranks, so any number of them can go on from it. */
export interface Progress {
  readonly position: number;
  readonly iteration: number;
  /** The feed's cursor, when the order can only be read from its start. */
  readonly cursor?: unknown;
}

export const START: Progress = { position: 0, iteration: 0 };

/** One batch on every rank. */
export interface Step {
  readonly keys: Order<unknown>;
  readonly position: number;
  readonly iteration: number;
  /** Ranks take contiguous slices of the keys, rather than turns. */
  readonly sliced?: boolean;
  readonly after: Progress;
  /** Known to be the epoch's last. */
  readonly last: boolean;
}

/** Gives the next step, or undefined at the end. It is not called again before it has answered. */
export type Plan = () => Awaitable<Step | undefined>;

/** Items that can only be read in order. */
export interface Feed<Item = unknown> {
  /** Fewer than `count` only at the end. */
  take(count: number): Awaitable<Item[]>;
  /** JSON from which a new feed gives the items that this one has not. */
  cursor(): unknown;
}

type Choice = Pick<Step, "keys" | "last" | "sliced"> & Pick<Progress, "cursor">;

function planOf(from: Progress, choose: (at: Progress) => Awaitable<Choice | undefined>): Plan {
  let after = from;
  return () =>
    andThen(choose(after), (choice) => {
      if (!choice) return undefined;
      const { keys, last, sliced, cursor } = choice;
      const { position, iteration } = after;
      after = { position: position + keys.length, iteration: iteration + 1, cursor };
      return { keys, position, iteration, sliced, after, last };
    });
}

/** Cuts keys into steps. An order is entered at `from`; a feed must have been opened there. */
export function planKeys(source: Order<unknown> | Feed, batching: Batching, from: Progress): Plan {
  return planOf(from, ({ position, iteration }) => {
    if ("take" in source) {
      const wanted = wantedAt(iteration, batching);
      return andThen(source.take(wanted), (items) => {
        const keys = groupOf(items, iteration, batching);
        return keys && { keys, last: items.length < wanted, cursor: source.cursor() };
      });
    }
    const length = stepSize(source.length - position, iteration, batching);
    if (length === 0) return undefined;
    const last = stepSize(source.length - position - length, iteration + 1, batching) === 0;
    return { keys: keysAt(source, position, length), last };
  });
}

/** Makes a step of each of the feed's items, of which there are `count`, if that is known. */
export function planGroups<Group>(
  feed: Feed<Group>,
  from: Progress,
  count: number | undefined,
  keysOf: (group: Group, iteration: number) => Pick<Step, "keys" | "sliced">,
): Plan {
  return planOf(from, ({ iteration }) =>
    andThen(feed.take(1), (groups) => {
      if (groups.length === 0) return undefined;
      return { ...keysOf(groups[0], iteration), last: iteration + 1 === count, cursor: feed.cursor() };
    }),
  );
}

/** One rank's keys in a step. Key i is at position `first + i * stride` of the global order. */
export function shareOf(step: Step, { rank, worldSize }: Shard) {
  const { length } = step.keys;
  const start = step.sliced ? (rank * length) / worldSize : rank;
  const stride = step.sliced ? 1 : worldSize;
  const keys = new Array<unknown>(Math.ceil((length - rank) / worldSize));
  for (let place = 0; place < keys.length; place++) keys[place] = step.keys.at(start + place * stride);
  return { keys, first: step.position + start, stride };
}
