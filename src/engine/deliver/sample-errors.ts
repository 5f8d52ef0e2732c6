import { BatchmillError, messageOf, SampleError } from "../../errors.ts";
import { isOfCode } from "../../serialize/blame.ts";
import { isFaultOfSurroundings } from "../../surroundings.ts";
import type { Failure } from "../work/loaded.ts";

const SAMPLE_ADVICE = '\nRepair or remove it, or pass onError: "skip".';
const SURROUNDINGS_ADVICE =
  "\nThe fault is not in the sample. Once it is mended, restore(state()) goes on from here.";
const CODE_ADVICE = "\nThe fault seems to be in the code that loads it, not in the sample.";

export function streamError(thrown: unknown, taken: number): SampleError {
  const message = `The stream failed at its sample ${taken}, and cannot go on: ${messageOf(thrown)}`;
  return withUserStack(new SampleError("STREAM_FAILED", message, { index: taken, cause: thrown }));
}

export function sampleError({ index, name, thrown }: Failure): SampleError {
  const died = thrown instanceof BatchmillError && thrown.code === "WORKER_DIED";
  const reason = messageOf(thrown);
  const own = isOfCode(thrown) ? CODE_ADVICE : reason.includes("onError") ? "" : SAMPLE_ADVICE;
  const advice = isFaultOfSurroundings(thrown) ? SURROUNDINGS_ADVICE : own;
  const message = `${name} could not be loaded: ${reason}${advice}`;
  return withUserStack(
    new SampleError(died ? "WORKER_DIED" : "SAMPLE_FAILED", message, { index, cause: thrown }),
  );
}

export function firstSkip({ name, thrown }: Failure): string {
  return `Skipping ${name}: ${messageOf(thrown)}\nFurther skips are only counted, in stats().skipped. An onError function sees each.`;
}

/** An epoch that has no end is given up after this many failures with no sample among them. */
export const MAX_FAILURES = 10_000;

export function allFailed({ index, name, thrown }: Failure): SampleError {
  const message = `Every sample failed, so the fault is likely in the code or the source. The first, ${name}: ${messageOf(thrown)}`;
  return withUserStack(new SampleError("ALL_SAMPLES_FAILED", message, { index, cause: thrown }));
}

/** The engine's frames would say nothing; those of the code that threw do. */
function withUserStack(error: SampleError): SampleError {
  const frames = String((error.cause as Error | undefined)?.stack ?? "").match(/^\s+at .*$/gm);
  if (frames) error.stack = [`${error.name}: ${error.message}`, ...frames].join("\n");
  return error;
}
