import { type Audio, isAudio } from "../../audio/audio.ts";
import { AUDIO_EXTENSIONS, sniffAudio } from "../../audio/sniff-format.ts";
import { extensionOf } from "../../formats/tar/fields.ts";

export interface Sound extends Audio {
  /** Its file, and the extension that suits that. */
  readonly stored?: { readonly bytes: Uint8Array; readonly extension: string };
}

const USUAL_EXTENSIONS: Record<string, string> = { mp4: "m4a", matroska: "mka" };

/** With a path, errors name it. */
export async function readSound(file: string | Uint8Array, bytes: Uint8Array): Promise<Sound> {
  const { readAudio } = await import("../../audio/read-audio.ts");
  const format = sniffAudio(bytes) ?? "bin";
  return { ...(await readAudio(file)), stored: { bytes, extension: USUAL_EXTENSIONS[format] ?? format } };
}

/** A decoded sound, or a member that is named as one. WebM is more often video. */
export async function soundAmong(row: unknown, fields: Record<string, unknown>): Promise<Sound | undefined> {
  const decoded = [row, ...Object.values(fields)].find(isAudio);
  if (decoded) return decoded;
  for (const [name, value] of Object.entries(fields)) {
    const extension = `.${extensionOf(name).toLowerCase()}`;
    const isNamedSo = name === "audio" || (AUDIO_EXTENSIONS.includes(extension) && extension !== ".webm");
    if (isNamedSo && value instanceof Uint8Array) return readSound(value, value);
  }
  return undefined;
}
