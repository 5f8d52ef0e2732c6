import { FormatError } from "../../../errors.ts";
import { orientationOf } from "../exif.ts";
import { kernel } from "../kernel.ts";
import type { PngChunks } from "./chunks.ts";
import { inflate } from "./inflate.ts";

/** From the EXIF chunk, or from the text chunks in which Adobe's programs and ImageMagick keep metadata. */
export function readPngOrientation({ eXIf, texts }: PngChunks): number {
  const profile = eXIf ? undefined : findText(texts, "Raw profile type exif");
  return orientationOf(profile ? fromProfile(profile) : eXIf, findText(texts, "XML:com.adobe.xmp"));
}

/** A text chunk is a keyword and a zero, then fields that depend on its type, then the text, perhaps compressed. */
function findText(texts: PngChunks["texts"], keyword: string): Uint8Array | undefined {
  const start = keyword.length + 1;
  const found = texts.findLast(
    ({ body }) => String.fromCharCode(...body.subarray(0, start)) === `${keyword}\0`,
  );
  if (!found) return undefined;
  const { type, body } = found;
  if (type === "tEXt") return body.subarray(start);
  if (type === "zTXt") return unpacked(body.subarray(start + 1));
  // After two bytes on compression come a language and a translated keyword.
  const text = body.subarray(body.indexOf(0, body.indexOf(0, start + 2) + 1) + 1);
  return body[start] ? unpacked(text) : text;
}

/** Broken metadata does not spoil the picture. */
function unpacked(stream: Uint8Array): Uint8Array | undefined {
  try {
    return kernel().scoped(() => {
      const { pointer, length } = inflate([stream], 0);
      return kernel().bytes.slice(pointer, pointer + length);
    });
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

/** A profile is three lines of heading, then its bytes in hexadecimal. */
function fromProfile(text: Uint8Array): Uint8Array {
  const digits = new TextDecoder().decode(text).split("\n").slice(3).join("");
  return Uint8Array.from(digits.match(/[\da-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));
}
