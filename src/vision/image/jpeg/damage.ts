import { FormatError } from "../../../errors.ts";

export function damaged(cause: string): FormatError {
  return new FormatError("IMAGE_DAMAGED", cause);
}

export function truncated(cause: string): FormatError {
  return new FormatError("IMAGE_TRUNCATED", cause);
}

export function byteCount(count: number): string {
  return count === 1 ? "1 byte" : `${count.toLocaleString("en-US")} bytes`;
}
