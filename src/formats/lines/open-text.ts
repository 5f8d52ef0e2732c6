import { type ContentOptions, openContent } from "../../io/content.ts";
import type { Source } from "../../io/source.ts";
import { decoderFor } from "../../io/text/decode-text.ts";
import { ArrayReader, isOneArray } from "./array-reader.ts";
import { detectLineFormat, HEAD_BYTES } from "./line-format.ts";
import type { LineSettings } from "./line-options.ts";
import { type LinePlace, LineReader, type TextReader } from "./line-reader.ts";
import { TextWindow } from "./text-window.ts";

/** A reader of a whole file's lines, or of its array's elements. */
export async function openText(
  source: Source,
  settings: LineSettings,
  options: ContentOptions & { from?: LinePlace } = {},
): Promise<TextReader> {
  const { name } = source;
  const { from } = options;
  const window = new TextWindow(await openContent(source, options));
  try {
    if (!from) await window.extend(HEAD_BYTES);
    const format = from?.format ?? detectLineFormat(window.bytes, { name, encoding: settings.encoding });
    const text = { name, window, format, settings, decode: await decoderFor(format, name) };
    if (from) return new (format.array ? ArrayReader : LineReader)(text, from.lines);
    const judge = () => isOneArray(text, window.bytes, window.ended);
    while (judge() === undefined) await window.extend();
    window.at = format.markLength;
    if (!judge()) return new LineReader(text, 0);
    const reader = new ArrayReader({ ...text, format: { ...format, array: true } }, 0);
    await reader.enter();
    return reader;
  } catch (error) {
    await window.close();
    throw error;
  }
}
