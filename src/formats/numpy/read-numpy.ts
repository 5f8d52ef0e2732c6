import { FormatError, messageOf } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { checkOptionNames, FileSet, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import type { FileLocation } from "../../io/location.ts";
import { decodeNpy } from "../../io/npy.ts";
import { crc32 } from "../../io/zlib.node.ts";
import type { DType } from "../../tensor/dtype.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { checkNames, missingColumn } from "../columns.ts";

export interface NpzOptions extends SourceOptions {
  /** The arrays to read. Default: all. */
  readonly columns?: readonly string[];
}

const DIRECTORY_RECORD = { signature: 0x02014b50, checksumAt: 16, length: 46 };

async function readWhole(where: string, file: FileLocation, options: SourceOptions) {
  const source = FileSet.exactly(where, [file], options).at(0);
  const bytes = source.isLocal
    ? await source.stat().then((info) => source.read([0, info.size], info))
    : await collectBytes(source.chunks());
  return { name: source.name, bytes };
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

/** A whole `.npy` file. float16 becomes float32. */
export async function readNpy<D extends DType = DType>(
  file: FileLocation,
  options: SourceOptions = {},
): Promise<Tensor<D>> {
  checkOptionNames("readNpy", options, SOURCE_OPTIONS);
  const { name, bytes } = await readWhole("readNpy", file, options);
  return decodeNpy(bytes, name) as Tensor<D>;
}

/**
 * The arrays of an `.npz` file, compressed or not, by name.
 *
 * @example new TensorDataset(await readNpz("mnist.npz", { columns: ["x_train", "y_train"] }))
 */
export async function readNpz<Arrays extends Record<keyof Arrays, Tensor> = Record<string, Tensor>>(
  file: FileLocation,
  options: NpzOptions = {},
): Promise<Arrays> {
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
