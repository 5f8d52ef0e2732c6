// Not TextDecoder, nor iconv-lite 1: both follow the web, where "ascii" and "latin1" mean windows-1252 and a byte that a
// Windows code page lacks is no error. Python tells them apart. TextDecoder also knows hardly any DOS code page.

/** A decoder that gives U+FFFD for bad bytes, or undefined if the encoding is unknown. */
export async function codePageDecoder(
  encoding: string,
): Promise<((bytes: Uint8Array) => string) | undefined> {
  const iconv = (await import("iconv-lite")).default;
  if (!iconv.encodingExists(encoding)) return undefined;
  return (bytes) =>
    iconv.decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), encoding, { stripBOM: false });
}

/** The code pages that the bytes look most like. For advice only: short texts often mislead it. */
export async function likelyCodePages(bytes: Uint8Array): Promise<string[]> {
  const { analyse } = await import("chardet");
  const names = analyse(bytes)
    .map(({ name }) => (name === "ISO-8859-1" ? "windows-1252" : name.toLowerCase()))
    .filter((name) => !/^(utf|ascii|iso-2022)/.test(name));
  return [...new Set(names)].slice(0, 2);
}
