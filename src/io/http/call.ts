/** One GET, as Node's and the browser's transport both make it. */
export interface Call {
  readonly reply: Promise<Reply>;
  /** Ends it wherever it is. After the body's end it does nothing, and the connection is used again. */
  cancel(): void;
  /** The host of the proxy that it goes through. */
  readonly proxy?: string;
}

export interface Reply {
  readonly status: number;
  /** Whether the body is unpacked on its way, so that the server's offsets and lengths are not ours. */
  readonly isUnpacked: boolean;
  header(name: string): string | undefined;
  /** The next piece of the body; undefined at its end. */
  read(): Promise<Uint8Array | undefined>;
}

/** The compression that a Content-Encoding names. Stores also put "aws-chunked", "utf-8" and the like there. */
export function compressionIn(contentEncoding: string | undefined): string | undefined {
  return /\b(gzip|deflate|br|zstd)\b/.exec(contentEncoding?.toLowerCase() ?? "")?.[1];
}
