import type { SampleContext } from "../../datasets/context.ts";
import { asDataset, type Dataset } from "../../datasets/dataset.ts";
import { BatchmillError, messageOf, type SampleError } from "../../errors.ts";
import type { Features } from "../../hub/features/feature.ts";
import type { Split } from "../../hub/kinds/split.ts";
import { readBytes } from "../../io/read-bytes.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import type { PipelineOptions } from "../../pipeline/source.ts";
import { portable, withRecipe } from "../../portable.ts";
import { buildModuleRef, isModuleRef } from "../../serialize/from-module.ts";
import { type Example, formatClaimedBy, toExample } from "./example.ts";
import { rowExample } from "./row-example.ts";

/** A stream cannot be shuffled whole. */
const SHUFFLE_BUFFER = 500;

/** A sample that could not be read. */
export interface Damage {
  readonly file: string;
  readonly code: string;
  readonly message: string;
}

export function nameAt(dataset: Split["indexed"], index: number): string {
  return dataset?.describe?.(index) ?? `sample ${index}`;
}

class Examples implements Dataset<Example> {
  readonly length: number;
  private readonly source: unknown;
  private readonly inFiles: boolean;
  private readonly features: Features | undefined;

  constructor({ source, inFiles = false, features }: Split, length: number) {
    this.length = length;
    this.source = source;
    this.inFiles = inFiles;
    this.features = features;
  }

  async get(index: number, context: SampleContext): Promise<Example> {
    // A worker receives a module's dataset built; this thread holds its placeholder.
    const built = isModuleRef(this.source) ? await buildModuleRef(this.source) : this.source;
    const dataset = asDataset(built as Dataset<unknown>);
    const name = nameAt(dataset, index);
    const row = await dataset.get(index, context);
    if (this.features) return rowExample(row, this.features, { index, name });
    const example = await toExample(row, { index, name });
    if (!this.inFiles) return example;
    return { ...example, encoded: { bytes: await readBytes(name), claimed: formatClaimedBy(name) } };
  }
}

function streamedExample(features: Features | undefined) {
  const step = (row: unknown, { indexInEpoch }: SampleContext) => {
    const place = { name: `sample ${indexInEpoch}` };
    return features ? rowExample(row, features, place) : toExample(row, place);
  };
  return withRecipe(step, streamedExample, features);
}

/** The split's samples as examples. Steps that follow run in the workers, so only their results travel. */
export function examplesOf(split: Split, { shuffle, ...options }: PipelineOptions): Pipeline<Example> {
  if (split.indexed) return Pipeline.from(new Examples(split, split.indexed.length), { ...options, shuffle });
  const rows = Pipeline.from(split.source, options);
  return (shuffle ? rows.shuffle({ bufferSize: SHUFFLE_BUFFER }) : rows).map(
    streamedExample(split.features) as never,
  );
}

/** What went wrong, without the loader's advice, which is for programs. */
export function damageOf(split: Split, error: SampleError, relative: (text: string) => string): Damage {
  const { cause = error, index } = error;
  // The file may well be sound.
  if (cause instanceof BatchmillError && cause.code === "FFMPEG_MISSING") throw cause;
  const file = relative(typeof index === "number" ? nameAt(split.indexed, index) : `sample ${index}`);
  const message = relative(messageOf(cause))
    .replace(`${file} could not be decoded: `, "")
    .replace(/^An? (image|sound) of \d+ bytes could not be decoded: /, "")
    .replace(/ Repair or remove it[^.]*\.$/, "");
  return { file, code: cause instanceof BatchmillError ? cause.code : error.code, message };
}

portable(import.meta.url, { Examples, streamedExample });
