import { SerializationError } from "../errors.ts";
import { pageAddress } from "../page.browser.ts";

export function requireHere(url: string): never {
  throw new SerializationError(
    "MODULE_NOT_LOADED",
    `${url} is a CommonJS module, which a browser cannot load.`,
  );
}

export const isProxy = (): boolean => false;
export const isPointer = (): boolean => false;
export const isNodeBuffer = (): boolean => false;
export const isPooled = (): boolean => false;

export const nodeBufferOn = (buffer: ArrayBufferLike, offset: number, length: number): Uint8Array =>
  new Uint8Array(buffer, offset, length);

export const isFileHandle = (value: unknown): boolean =>
  value instanceof Blob || (typeof FileSystemHandle === "function" && value instanceof FileSystemHandle);

export const resolveModule = async (specifier: string): Promise<string> =>
  new URL(specifier, pageAddress()).href;

export const atProgramEnd = (): (() => void) => () => {};

export const fileMeantBy = (url: string): string => url;

export async function importAllParts(): Promise<void> {}
