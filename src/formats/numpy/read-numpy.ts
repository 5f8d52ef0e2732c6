import { FormatError, messageOf } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { checkOptionNames, FileSet, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import type { Location } from "../../io/location.ts";
import { decodeNpy } from "../../io/npy.ts";
import type { DType } from "../../tensor/dtype.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { checkNames, missingColumn } from "../columns.ts";

export interface NpzOptions extends SourceOptions {
  /** The arrays to read. Default: all. */
  readonly columns?: readonly string[];
}

async function readWhole(where: string, file: Location, options: SourceOptions) {
  const source = FileSet.exactly(where, [file], options).at(0);
  const bytes = source.isLocal
    ? await source.stat().then((info) => source.read([0, info.size], info))
    : await collectBytes(source.chunks());
  return { name: source.name, bytes };
}

/** A whole `.npy` file. float16 becomes float32. */
export async function readNpy<D extends DType = DType>(
  file: Location,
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
  file: Location,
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
  let members: Record<string, Uint8Array>;
  try {
    members = unzipSync(bytes, {
      filter(member) {
        if (!member.name.endsWith(".npy")) return false;
        const array = member.name.slice(0, -".npy".length);
        present.push(array);
        return columns?.includes(array) ?? true;
      },
    });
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
