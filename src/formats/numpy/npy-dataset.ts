import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { FormatError } from "../../errors.ts";
import {
  checkOptionNames,
  FileSet,
  type Files,
  SOURCE_OPTIONS,
  type SourceOptions,
} from "../../io/file-set.ts";
import { MAX_ARRAY_BYTES, MemorySource, memoryBudget } from "../../io/memory-source.node.ts";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { DType } from "../../tensor/dtype.ts";
import { sizeOf, type Tensor } from "../../tensor/tensor.ts";
import { type Span, SpanDataset } from "../span-dataset.ts";
import { NPY_PREFIX_BYTES, type NpyHeader, npyHeaderLength, parseNpyHeader } from "./npy.ts";
import { npyValue, toRowMajor } from "./npy-values.ts";

interface NpyFile {
  readonly info: FileInfo;
  readonly header: NpyHeader;
  /** In Fortran order a row is scattered over the whole file, so the elements are held, turned, in shared memory. */
  held?: Uint8Array;
}

async function openNpy(source: Source): Promise<NpyFile> {
  const info = await source.stat();
  const head = (length: number) => source.read([0, Math.min(length, info.size)], info);
  const length = npyHeaderLength(await head(NPY_PREFIX_BYTES), source.name);
  const header = parseNpyHeader(await head(length), info.size, source.name);
  if (header.shape.length > 0) return { info, header };
  throw new FormatError(
    "NOT_SEEKABLE",
    `${source.name} holds a scalar, which has no rows. Read it whole with readNpy.`,
  );
}

async function holdFortranArrays(files: FileSet, arrays: readonly NpyFile[]): Promise<void> {
  let room = memoryBudget();
  for (const [at, array] of arrays.entries()) {
    const { info, header } = array;
    if (!header.fortranOrder) continue;
    const source = files.at(at);
    room -= info.size;
    if (info.size > Math.min(room, MAX_ARRAY_BYTES)) {
      throw new FormatError(
        "NOT_SEEKABLE",
        `${source.name} is in Fortran order, so its rows are scattered, and it is too large to hold. Save numpy.ascontiguousarray of it.`,
      );
    }
    const stored = await source.read([header.dataStart, info.size], info);
    array.held = toRowMajor(stored, header, new Uint8Array(sharedBuffer(stored.length)));
  }
}

function describeRows({ header }: NpyFile): string {
  return `${header.dtype} rows of shape [${header.shape.slice(1).join(", ")}]`;
}

/**
 * The entries along the first axis of `.npy` files, each read when it is asked for.
 *
 * @example const embeddings = await NpyDataset.open<"float32">("embeddings-{0..7}.npy");
 */
export class NpyDataset<
  D extends DType | "string" = DType,
  Row = Tensor<D & DType>,
> extends SpanDataset<Row> {
  readonly dtype: D;
  /** The shape of one sample. */
  readonly shape: readonly number[];
  private readonly arrays: readonly NpyFile[];

  private constructor(files: FileSet, arrays: readonly NpyFile[]) {
    super(
      files,
      arrays.map(({ header }) => header.shape[0]),
    );
    this.dtype = arrays[0].header.dtype as D;
    this.shape = arrays[0].header.shape.slice(1);
    this.arrays = arrays;
  }

  /** Reads the headers, and all of an array in Fortran order. */
  static open<D extends DType = DType>(files: Files, options?: SourceOptions): Promise<NpyDataset<D>>;
  /** For arrays of text, whose rows are strings, or lists of them. */
  static open<D extends "string", Row = string>(
    files: Files,
    options?: SourceOptions,
  ): Promise<NpyDataset<D, Row>>;
  static async open(
    files: Files,
    options: SourceOptions = {},
  ): Promise<NpyDataset<DType | "string", unknown>> {
    const where = "NpyDataset.open";
    checkOptionNames(where, options, SOURCE_OPTIONS);
    const set = await FileSet.of(where, files, options, /\.npy$/i).list();
    const arrays = await mapLimited([...set], openNpy);
    const odd = arrays.findIndex((array) => describeRows(array) !== describeRows(arrays[0]));
    if (odd < 0) {
      await holdFortranArrays(set, arrays);
      return new NpyDataset(set, arrays);
    }
    throw new FormatError(
      "FILES_DIFFER",
      `${set.at(odd).name} holds ${describeRows(arrays[odd])}, but ${set.at(0).name} holds ${describeRows(arrays[0])}. ` +
        "Open them as separate datasets.",
    );
  }

  /** @internal */
  spanOf(file: number, row: number): Span<Row> {
    const { info, header, held } = this.arrays[file];
    const source = this.files.at(file);
    const rowBytes = sizeOf(this.shape) * header.itemBytes;
    const start = (held ? 0 : header.dataStart) + row * rowBytes;
    return {
      source: held ? new MemorySource(source.name, held) : source,
      info,
      range: [start, start + rowBytes],
      decode: (bytes) => npyValue(bytes, header, this.shape, source.name) as Row,
    };
  }

  /** @internal */
  nameOf(_file: number, row: number): string {
    return `row ${row}`;
  }
}

portable(import.meta.url, { NpyDataset });
