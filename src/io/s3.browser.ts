import { notInBrowser } from "../page.browser.ts";

export function s3Endpoint(): never {
  throw notInBrowser("Reading an s3:// address", "Use a presigned https:// address.");
}
