import { BatchmillError, messageOf, SampleError } from "../../errors.ts";
import { isOfCode } from "../../serialize/blame.ts";
import type { Failure } from "../work/task.ts";

const SAMPLE_ADVICE = '\nRepair or remove it, or pass onError: "skip".';
const CODE_ADVICE = "\nThe fault seems to be in the code that loads it, not in the sample.";

export function streamError(thrown: unknown, taken: number): SampleError {
  const message = `The stream failed at its sample ${taken}, and cannot go on: ${messageOf(thrown)}`;
  return withUserStack(new SampleError("STREAM_FAILED", message, { index: taken, cause: thrown }));
}

export function sampleError({ index, name, thrown }: Failure): SampleError {
  const died = thrown instanceof BatchmillError && thrown.code === "WORKER_DIED";
  const reason = messageOf(thrown);
  const advice = isOfCode(thrown) ? CODE_ADVICE : reason.includes("onError") ? "" : SAMPLE_ADVICE;
  const message = `${name} could not be loaded: ${reason}${advice}`;
  return withUserStack(
    new SampleError(died ? "WORKER_DIED" : "SAMPLE_FAILED", message, { index, cause: thrown }),
  );
}

/** The engine's frames would say nothing; those of the code that threw do. */
function withUserStack(error: SampleError): SampleError {
  const frames = String((error.cause as Error | undefined)?.stack ?? "").match(/^\s+at .*$/gm);
  if (frames) error.stack = [`${error.name}: ${error.message}`, ...frames].join("\n");
  return error;
}
