// A part of a plain file of lines is the lines that start in a range of its bytes.
import type { Part } from "../../datasets/stream.ts";
import { IoError } from "../../errors.ts";
import { compressionOf } from "../../io/compression.node.ts";
import { plainContent } from "../../io/content.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import { decoderFor } from "../../io/text/decode-text.ts";
import { HEAD_BYTES as ENCODING_HEAD_BYTES } from "../../io/text/encoding.ts";
import { isOneArray } from "./array-reader.ts";
import { detectLineFormat, HEAD_BYTES, LF, type LineFormat } from "./line-format.ts";
import type { LineSettings } from "./line-options.ts";
import { type LinePlace, LineReader } from "./line-reader.ts";
import { TextWindow } from "./text-window.ts";

export interface CuttableText {
  readonly info: FileInfo;
  readonly format: LineFormat;
}

/** Null if a line's start cannot be found from the middle: in a pipe, compressed bytes, UTF-16 or a JSON array. */
export async function inspectText(source: Source, settings: LineSettings): Promise<CuttableText | null> {
  const info = await source.stat().catch((error) => {
    if (error instanceof IoError && (source.isLocal || error.code === "NO_RANGES")) return undefined;
    throw error;
  });
  if (!info) return null;
  const headOf = (length: number) => source.read([0, Math.min(length, info.size)], info);
  let head = await headOf(ENCODING_HEAD_BYTES);
  if (compressionOf(head)) return null;
  if (!head.includes(LF) && info.size > head.length) head = await headOf(HEAD_BYTES);
  const { name } = source;
  const format = detectLineFormat(head, { name, encoding: settings.encoding });
  const text = { name, format, settings, decode: await decoderFor(format, name) };
  return format.unit === 1 && isOneArray(text, head, head.length === info.size) === false
    ? { info, format }
    : null;
}

export async function openTextPart(
  source: Source,
  { info, format }: CuttableText,
  part: Part,
  settings: LineSettings,
  { signal, from }: { signal?: AbortSignal; from?: LinePlace },
): Promise<LineReader> {
  // Exact, so that parts with different denominators meet.
  const [start, end] = [part.start, part.end].map((share) =>
    Number((BigInt(info.size) * BigInt(share)) / BigInt(part.of)),
  );
  const isFirst = start <= format.markLength;
  // From the byte before, which tells whether a line starts just at `start`.
  const offset = from?.offset ?? (isFirst ? format.markLength : start - 1);
  const { name } = source;
  const decode = await decoderFor(format, name);
  const window = new TextWindow(plainContent(source, info, [offset, end], { signal, from, goesOn: true }));
  const reader = new LineReader(
    { name, window, format, decode, settings },
    from ? from.lines : isFirst ? 0 : null,
    end,
  );
  if (!from && !isFirst) await reader.passLineBreak();
  return reader;
}
