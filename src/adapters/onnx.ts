import { checkBoolean, checkOptions, invalid, isPlainObject, show } from "../checks.ts";
import { OptionError, ShapeError } from "../errors.ts";
import { showValue } from "../tensor/block.ts";
import { DTYPES } from "../tensor/dtype.ts";
import { isLent, isTensor, type Tensor } from "../tensor/tensor.ts";
import { handOver, isShared } from "./hand-over.ts";

/** The module `onnxruntime-node` or `onnxruntime-web`. */
export interface OnnxRuntime<OnnxTensor> {
  readonly Tensor: { new (...args: never[]): OnnxTensor };
  readonly env?: { readonly wasm?: { readonly proxy?: boolean } };
}

/** What is read of an `InferenceSession`. Older runtimes have no `inputMetadata`. */
export interface OnnxSession {
  readonly inputNames: readonly string[];
  readonly inputMetadata?: readonly { readonly name: string; readonly type?: string }[];
}

export interface OnnxFeedOptions {
  /**
   * Promises that `session.run` is awaited before the next batch is requested, so that a batch made with
   * `reuseBuffers` need not be copied. Default false.
   */
  readonly borrow?: boolean;
}

const WHERE = "toOnnxFeeds";

/**
 * Makes the feeds for `session.run`, in the dtypes that the model declares. The model's inputs are taken from
 * an object by name and from a tuple in order; other fields are left out. Memory is shared where that is safe.
 *
 * @example
 * for await (const [images] of loader) {
 *   const { logits } = await session.run(toOnnxFeeds(ort, session, images));
 * }
 */
export function toOnnxFeeds<OnnxTensor>(
  ort: OnnxRuntime<OnnxTensor>,
  session: OnnxSession,
  batch: Tensor | readonly unknown[] | object,
  options: OnnxFeedOptions = {},
): Record<string, OnnxTensor> {
  if (typeof ort?.Tensor !== "function") {
    throw invalid(WHERE, "its first argument", "the module onnxruntime-node or onnxruntime-web", ort);
  }
  if (!Array.isArray(session?.inputNames)) throw invalid(WHERE, "session", "an InferenceSession", session);
  checkOptions(WHERE, options, ["borrow"]);
  const borrow = checkBoolean(WHERE, "borrow", options.borrow ?? false);
  const make = (...args: unknown[]) => new ort.Tensor(...(args as never[]));

  const feedOf = (name: string, value: unknown): OnnxTensor => {
    const where = `${WHERE}: input "${name}"`;
    if (value instanceof ort.Tensor) return value;
    if (isStrings(value)) return make("string", value, [value.length]);
    if (!isTensor(value)) {
      throw new OptionError(
        `${where} must be a tensor or a list of strings, but is ${showValue(value)}. Wrap numbers with tensor().`,
      );
    }
    const type = session.inputMetadata?.find((input) => input.name === name)?.type ?? value.dtype;
    const dtype = DTYPES.find((known) => known === type);
    if (!dtype) {
      throw new ShapeError(
        "DTYPE_MISMATCH",
        `${where} takes ${type}, which cannot be made from ${value.dtype}. Put your own ort.Tensor in its place.`,
      );
    }
    const { buffer } = value.data;
    // A run reads its inputs some time after the call, and in proxy mode detaches their buffers.
    const copy = (isLent(buffer) && !borrow) || Boolean(ort.env?.wasm?.proxy) || isShared(buffer);
    return make(dtype, handOver(value, { where, dtype, copy }), [...value.shape]);
  };
  const values = inputsOf(batch, session.inputNames);
  return Object.fromEntries(session.inputNames.map((name, place) => [name, feedOf(name, values[place])]));
}

function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === "string");
}

function inputsOf(batch: unknown, names: readonly string[]): readonly unknown[] {
  const fields = batch instanceof Map ? Object.fromEntries(batch) : batch;
  if (isPlainObject(fields)) {
    const missing = names.filter((name) => !Object.hasOwn(fields, name));
    if (missing.length === 0) return names.map((name) => fields[name]);
    throw new ShapeError(
      "MISSING_INPUT",
      `${WHERE}: the model needs ${show(missing)}, but the batch has ${show(Object.keys(fields))}. ` +
        "Pass an object with the model's names.",
    );
  }
  const values = Array.isArray(batch) && !isStrings(batch) ? batch : [batch];
  if (values.length >= names.length) return values;
  throw new ShapeError(
    "MISSING_INPUT",
    `${WHERE}: the model has ${names.length} inputs, ${show(names)}, but the batch has ${values.length}. ` +
      "Pass one for each, in a tuple or by name.",
  );
}
