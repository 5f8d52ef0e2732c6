import type { Failure, Loaded } from "../work/loaded.ts";
import type { Stage } from "../work/stage.ts";
import type { LoadRequest } from "../work/task.ts";
import { isFatal, toleranceOf } from "../work/tolerance.ts";
import type { Run } from "./run.ts";

/** Has each worker read a piece of one batch, and then joins the pieces. */
export async function loadSpread(run: Run, request: LoadRequest): Promise<Loaded> {
  const { stage, keys, first, stride } = request;
  const count = Math.min(run.engine.settings.numWorkers, keys.length);
  const listing: Stage = { ...stage, join: { kind: "list" } };
  const pieces = Array.from({ length: count }, (_, piece) => {
    const offset = Math.floor((piece * keys.length) / count);
    const own = keys.slice(offset, Math.floor(((piece + 1) * keys.length) / count));
    const share = { stage: listing, keys: own, offset, first: first + offset * stride, spare: undefined };
    const loading = run.load({ ...request, ...share }, piece);
    loading.catch(() => {});
    return { own, loading };
  });

  let samples: unknown[] = [];
  let keptKeys: unknown[] = [];
  const failures: Failure[] = [];
  let loaded!: Loaded;
  for (const { own, loading } of pieces) {
    loaded = await loading;
    samples = samples.concat((loaded.batch ?? []) as unknown[]);
    keptKeys = keptKeys.concat(loaded.kept?.map((place) => own[place]) ?? own);
    failures.push(...loaded.failures);
    if (failures.some(({ thrown }) => isFatal(toleranceOf(run.engine.settings), thrown)))
      return { ...loaded, count: 0, failures };
    if (loaded.ended) break;
  }
  const { ended } = loaded;
  if (samples.length === 0 || (ended && stage.join.dropLast)) return { ...loaded, count: 0, failures };
  const joining: Stage = { ...stage, read: { kind: "given", samples } };
  return { ...(await run.load({ ...request, stage: joining, keys: keptKeys })), failures, ended };
}
