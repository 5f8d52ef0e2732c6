import { FormatError } from "../../errors.ts";
import {
  checkOptionNames,
  FileSet,
  type Files,
  SOURCE_OPTIONS,
  type SourceOptions,
} from "../../io/file-set.ts";
import {
  NPY_PREFIX_BYTES,
  type NpyHeader,
  npyElements,
  npyHeaderLength,
  parseNpyHeader,
} from "../../io/npy.ts";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { DataOf, DType } from "../../tensor/dtype.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { type Span, SpanDataset } from "../span-dataset.ts";

interface NpyFile {
  readonly info: FileInfo;
  readonly header: NpyHeader;
}

async function openNpy(source: Source): Promise<NpyFile> {
  const info = await source.stat();
  const head = (length: number) => source.read([0, Math.min(length, info.size)], info);
  const length = npyHeaderLength(await head(NPY_PREFIX_BYTES), source.name);
  const header = parseNpyHeader(await head(length), info.size, source.name);
  if (header.shape.length > 0 && !header.fortranOrder) return { info, header };
  const cause = header.fortranOrder
    ? "is in Fortran order, so its rows are scattered. Save numpy.ascontiguousarray of it, or read"
    : "holds a scalar, which has no rows. Read";
  throw new FormatError("NOT_SEEKABLE", `${source.name} ${cause} it whole with readNpy.`);
}

function describeRows({ header }: NpyFile): string {
  return `${header.dtype} rows of shape [${header.shape.slice(1).join(", ")}]`;
}

/**
 * The entries along the first axis of `.npy` files, each read when it is asked for.
 *
 * @example const embeddings = await NpyDataset.open<"float32">("embeddings-{0..7}.npy");
 */
export class NpyDataset<D extends DType = DType> extends SpanDataset<Tensor<D>> {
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

  static async open<D extends DType = DType>(
    files: Files,
    options: SourceOptions = {},
  ): Promise<NpyDataset<D>> {
    const where = "NpyDataset.open";
    checkOptionNames(where, options, SOURCE_OPTIONS);
    const set = await FileSet.of(where, files, options, /\.npy$/i).list();
    const arrays = await mapLimited([...set], openNpy);
    const odd = arrays.findIndex((array) => describeRows(array) !== describeRows(arrays[0]));
    if (odd < 0) return new NpyDataset(set, arrays);
    throw new FormatError(
      "FILES_DIFFER",
      `${set.at(odd).name} holds ${describeRows(arrays[odd])}, but ${set.at(0).name} holds ${describeRows(arrays[0])}. ` +
        "Open them as separate datasets.",
    );
  }

  /** @internal */
  spanOf(file: number, row: number): Span<Tensor<D>> {
    const { info, header } = this.arrays[file];
    const rowBytes = sizeOf(this.shape) * header.itemBytes;
    const start = header.dataStart + row * rowBytes;
    const decode = (bytes: Uint8Array) =>
      new Tensor(npyElements(bytes, header) as DataOf<D>, this.shape, this.dtype);
    return { source: this.files.at(file), info, range: [start, start + rowBytes], decode };
  }

  /** @internal */
  nameOf(_file: number, row: number): string {
    return `row ${row}`;
  }
}

portable(import.meta.url, { NpyDataset });
