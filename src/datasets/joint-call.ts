// For work that costs much to start. The samples of a batch each bring a job, and one call does them all.

/** Gives each job's outcome, in their order. It may not depend on which other jobs there are. */
export type JointWork<Job, Result> = (jobs: readonly Job[]) => Promise<Result>[];

interface Call {
  readonly work: unknown;
  readonly signal: AbortSignal;
  readonly jobs: unknown[];
  readonly outcomes: Promise<Promise<unknown>[]>;
}

const MOST_JOBS = 8;

/** The call that has not started yet. It does so as soon as the running code pauses. */
let open: Call | undefined;
let hasRoom = false;

/** Call it from `get`, before anything is awaited. */
export async function joinCall<Job, Result>(
  work: JointWork<Job, Result>,
  job: Job,
  signal: AbortSignal,
): Promise<Result> {
  if (open?.work !== work || open.signal !== signal || open.jobs.length === MOST_JOBS) {
    const jobs: Job[] = [];
    const outcomes = Promise.resolve().then(() => {
      [open, hasRoom] = [undefined, false];
      return work(jobs);
    });
    open = { work, signal, jobs, outcomes };
  }
  const place = open.jobs.push(job) - 1;
  hasRoom = open.jobs.length < MOST_JOBS;
  return (await open.outcomes)[place] as Promise<Result>;
}

/** Whether the `get` that was just called joined a call with room for more. It says so only once. */
export function takeRoomInCall(): boolean {
  const had = hasRoom;
  hasRoom = false;
  return had;
}
