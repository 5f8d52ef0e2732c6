// Decoders say only what is wrong. `namingErrors` adds the file and the way out.
import { isPromise } from "../../awaitable.ts";
import { FormatError } from "../../errors.ts";

const WAYS_OUT: Record<string, string> = {
  IMAGE_DAMAGED: "Repair or remove it.",
  IMAGE_TRUNCATED: "Repair or remove it, or pass allowTruncated: true to use what there is.",
  IMAGE_UNSUPPORTED: "Convert it to an 8-bit JPEG or to PNG, or remove it.",
};

export const damaged = (cause: string) => new FormatError("IMAGE_DAMAGED", cause);
export const unsupported = (cause: string, wayOut?: string) =>
  Object.assign(new FormatError("IMAGE_UNSUPPORTED", cause), { wayOut });
export const truncated = () => new FormatError("IMAGE_TRUNCATED", "the file ends before its last row");
/** Not `IMAGE_TRUNCATED`, since `allowTruncated` would not help. */
export const cutInHeader = () => damaged("the file ends before its image data");

/** `thrown`, saying which file it is about if it is a decoder's error. */
function naming(file: string, thrown: unknown): unknown {
  if (!(thrown instanceof FormatError)) return thrown;
  const cause = thrown.message
    .replace(/^[A-Z](?=[a-z]*\s)/, (first) => first.toLowerCase())
    .replace(/\.$/, "");
  const { wayOut = WAYS_OUT[thrown.code] ?? "" } = thrown as { wayOut?: string };
  const message = `${file} could not be decoded: ${cause}. ${wayOut}`.trimEnd();
  return new FormatError(thrown.code, message, thrown.cause ? { cause: thrown.cause } : undefined);
}

export function namingErrors<T>(file: string, work: () => T): T {
  try {
    const result = work();
    return isPromise(result)
      ? (result.then(undefined, (error) => Promise.reject(naming(file, error))) as T)
      : result;
  } catch (error) {
    throw naming(file, error);
  }
}
