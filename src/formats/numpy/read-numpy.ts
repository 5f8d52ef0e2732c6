import { crc32 } from "node:zlib";
import { FormatError, messageOf } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { checkOptionNames, FileSet, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import { refuseLfsPointer } from "../../io/lfs-pointer.ts";
import type { FileLocation } from "../../io/location.ts";
import { MAX_ARRAY_BYTES } from "../../io/memory-source.node.ts";
import type { DType } from "../../tensor/dtype.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { checkNames, missingColumn } from "../columns.ts";
import { decodeNpy, type NpyText } from "./npy-values.ts";

/** Which arrays of an `.npz` file are read, and from where. */
export interface NpzOptions extends SourceOptions {
  /** The arrays to read. Default: all. */
  readonly columns?: readonly string[];
}

const DIRECTORY_RECORD = { signature: 0x02014b50, checksumAt: 16, length: 46 };

async function readWhole(where: string, file: FileLocation, options: SourceOptions) {
  const source = (await FileSet.exactly(where, [file], options).pinned()).at(0);
  const { name } = source;
  const checkSize = (size: number) => {
    if (size < MAX_ARRAY_BYTES) return;
    throw new FormatError(
      "TOO_LARGE",
      `${name} has 4 GiB or more, too much to read whole. NpyDataset reads a .npy file row by row.`,
    );
  };
  if (!source.isLocal) {
    const bytes = await collectBytes(source.chunks({ onSize: checkSize }));
    refuseLfsPointer(bytes, name);
    return { name, bytes };
  }
  const info = await source.stat();
  checkSize(info.size);
  return { name, bytes: await source.read([0, info.size], info) };
}

/** The CRC-32s in a zip's directory, which are its last `count` such records. fflate does not check them. */
function checksumsOf(zip: Uint8Array, count: number): Set<number> {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  const checksums: number[] = [];
  for (let at = zip.length - DIRECTORY_RECORD.length; at >= 0 && checksums.length < count; at--) {
    if (view.getUint32(at, true) === DIRECTORY_RECORD.signature)
      checksums.push(view.getUint32(at + DIRECTORY_RECORD.checksumAt, true));
  }
  return new Set(checksums);
}

/**
 * A whole `.npy` file. float16 becomes float32.
 *
 * @example const mean = await readNpy<"float32">("mean.npy");
 */
export function readNpy<D extends DType = DType>(
  file: FileLocation,
  options?: SourceOptions,
): Promise<Tensor<D>>;
/** An array of text, as nested lists of strings: `readNpy<string[]>("names.npy")`. */
export function readNpy<Text extends NpyText>(file: FileLocation, options?: SourceOptions): Promise<Text>;
export async function readNpy(file: FileLocation, options: SourceOptions = {}): Promise<Tensor | NpyText> {
  checkOptionNames("readNpy", options, SOURCE_OPTIONS);
  const { name, bytes } = await readWhole("readNpy", file, options);
  return decodeNpy(bytes, name);
}

/**
 * The arrays of an `.npz` file, compressed or not, by name.
 *
 * @example new TensorDataset(await readNpz("mnist.npz", { columns: ["x_train", "y_train"] }))
 */
export function readNpz<Arrays extends Record<keyof Arrays, Tensor> = Record<string, Tensor>>(
  file: FileLocation,
  options?: NpzOptions,
): Promise<Arrays>;
/** With arrays of text, which become nested lists of strings. */
export function readNpz<Arrays extends Record<keyof Arrays, Tensor | NpyText>>(
  file: FileLocation,
  options?: NpzOptions,
): Promise<Arrays>;
export async function readNpz(
  file: FileLocation,
  options: NpzOptions = {},
): Promise<Record<string, Tensor | NpyText>> {
  checkOptionNames("readNpz", options, ["columns", ...SOURCE_OPTIONS]);
  const { columns } = options;
  checkNames("readNpz", "columns", columns);
  const [{ name, bytes }, { unzipSync }] = await Promise.all([
    readWhole("readNpz", file, options),
    import("fflate"),
  ]);
  const present: string[] = [];
  let count = 0;
  let members: Record<string, Uint8Array>;
  try {
    members = unzipSync(bytes, {
      filter(member) {
        count++;
        if (!member.name.endsWith(".npy")) return false;
        const array = member.name.slice(0, -".npy".length);
        present.push(array);
        return columns?.includes(array) ?? true;
      },
    });
    const checksums = checksumsOf(bytes, count);
    const damaged = Object.keys(members).find((member) => !checksums.has(crc32(members[member])));
    if (damaged) throw new Error(`${damaged} does not match its checksum`);
  } catch (cause) {
    const message = `${name} is not a whole .npz file (${messageOf(cause)}). Write it again with numpy.savez.`;
    throw new FormatError("DAMAGED_ARCHIVE", message, { cause });
  }
  const arrays = (columns ?? present).map((array) => {
    if (!present.includes(array)) throw missingColumn(name, array, present);
    return [array, decodeNpy(members[`${array}.npy`], `${name}: ${array}`)];
  });
  return Object.fromEntries(arrays);
}
