import type { SampleContext } from "../../datasets/context.ts";
import { asDataset, type Dataset } from "../../datasets/dataset.ts";
import { BatchmillError, messageOf, type SampleError } from "../../errors.ts";
import { readBytes } from "../../io/read-bytes.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import type { PipelineOptions } from "../../pipeline/source.ts";
import { portable } from "../../portable.ts";
import { buildModuleRef, isModuleRef } from "../../serialize/from-module.ts";
import { type Example, formatClaimedBy, toExample } from "./example.ts";
import type { Split } from "./split.ts";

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

  constructor({ source, inFiles = false }: Split, length: number) {
    this.length = length;
    this.source = source;
    this.inFiles = inFiles;
  }

  async get(index: number, context: SampleContext): Promise<Example> {
    // A worker receives a module's dataset built; this thread holds its placeholder.
    const built = isModuleRef(this.source) ? await buildModuleRef(this.source) : this.source;
    const dataset = asDataset(built as Dataset<unknown>);
    const name = nameAt(dataset, index);
    const example = await toExample(await dataset.get(index, context), { index, name });
    if (!this.inFiles) return example;
    return { ...example, encoded: { bytes: await readBytes(name), claimed: formatClaimedBy(name) } };
  }
}

function streamedExample(row: unknown, { indexInEpoch }: SampleContext): Promise<Example> {
  return toExample(row, { name: `sample ${indexInEpoch}` });
}

/** The split's samples as examples. Steps that follow run in the workers, so only their results travel. */
export function examplesOf(split: Split, { shuffle, ...options }: PipelineOptions): Pipeline<Example> {
  if (split.indexed) return Pipeline.from(new Examples(split, split.indexed.length), { ...options, shuffle });
  const rows = Pipeline.from(split.source, options);
  return (shuffle ? rows.shuffle({ bufferSize: SHUFFLE_BUFFER }) : rows).map(streamedExample as never);
}

/** What went wrong, without the loader's advice, which is for programs. */
export function damageOf(split: Split, error: SampleError, relative: (text: string) => string): Damage {
  const { cause = error, index } = error;
  const file = relative(typeof index === "number" ? nameAt(split.indexed, index) : `sample ${index}`);
  const message = relative(messageOf(cause))
    .replace(`${file} could not be decoded: `, "")
    .replace(/^An image of \d+ bytes could not be decoded: /, "")
    .replace(/ Repair or remove it[^.]*\.$/, "");
  return { file, code: cause instanceof BatchmillError ? cause.code : error.code, message };
}

portable(import.meta.url, { Examples, streamedExample });
