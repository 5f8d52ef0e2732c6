// Tells a fault of the network, the disk or the machine from a bad sample. It goes by codes alone, so it gives
// the same answer for an error that has crossed threads, or that a user's own client threw.

const CODES = new Set([
  // IoError's
  ...["UNREACHABLE", "SOURCE_CHANGED", "WRITE_FAILED", "DOWNLOAD_FAILED", "LOCK_LOST", "OFFLINE"],
  // The disk and the machine
  ...["EIO", "ENOSPC", "EDQUOT", "EROFS", "ESTALE", "ENODEV", "ENXIO", "EREMOTEIO", "EBUSY"],
  ...["EMFILE", "ENFILE", "ENOMEM", "ENOBUFS", "EAGAIN"],
  // The network
  ...["ECONNREFUSED", "ECONNRESET", "ECONNABORTED", "ETIMEDOUT", "EPIPE", "ENOTCONN", "EADDRNOTAVAIL"],
  ...["ENETDOWN", "ENETUNREACH", "ENETRESET", "EHOSTDOWN", "EHOSTUNREACH", "ENOTFOUND", "EAI_AGAIN"],
  // Node's fetch
  ...["UND_ERR_SOCKET", "UND_ERR_CONNECT_TIMEOUT", "UND_ERR_HEADERS_TIMEOUT", "UND_ERR_BODY_TIMEOUT"],
]);
const MAX_CAUSES = 8;

/** Whether the error, or one of its causes, would have hit any other sample as well. A missing file would not. */
export function isFaultOfSurroundings(thrown: unknown): boolean {
  let error = thrown as { code?: string; cause?: unknown } | null | undefined;
  for (let depth = 0; error && depth < MAX_CAUSES; depth++) {
    const cause = error.cause as typeof error | undefined;
    if (CODES.has(error.code ?? "")) return true;
    // A server's refusal means credentials that ran out; a file's permissions are that file's own.
    if (error.code === "ACCESS_DENIED" && cause?.code !== "EACCES" && cause?.code !== "EPERM") return true;
    error = cause;
  }
  return false;
}
