// What stands in for a working directory and a file system in a browser.
import { BatchmillError } from "./errors.ts";

let inherited: string | undefined;

/** What relative addresses start from: the page's own, in its workers too. */
export function pageAddress(): string {
  return inherited ?? globalThis.document?.baseURI ?? location.href;
}

export function inheritPageAddress(address: string): void {
  inherited = address;
}

export function notInBrowser(what: string, instead: string): BatchmillError {
  return new BatchmillError("NOT_IN_BROWSER", `${what} cannot work in a browser. ${instead}`);
}
