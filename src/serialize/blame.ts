// Tells the errors that any sample would have met from those of one sample.
import { isObject } from "./reflect.ts";

const OF_CODE = Symbol.for("batchmill.ofCode");

const CODES =
  /^(NOT_SERIALIZABLE|CLOSURES_UNREADABLE|MODULE_NOT_LOADED|EXPORT_NOT_\w+|(ERR_)?MODULE_NOT_FOUND|ERR_(REQUIRE_ESM|UNKNOWN_FILE_EXTENSION|DLOPEN_FAILED|PACKAGE_PATH_NOT_EXPORTED))$/;
const TYPE_ERRORS =
  /is not a (function|constructor)|private (member|field|method)|constant variable|without 'new'|incompatible receiver|Illegal invocation/;

/** Marks an error as the code's. The mark travels with it. */
export function blameCode<T>(thrown: T): T {
  if (isObject(thrown)) Reflect.defineProperty(thrown, OF_CODE, { value: true });
  return thrown;
}

export function isOfCode(thrown: unknown): boolean {
  if (!isObject(thrown)) return false;
  const { name, code, message } = thrown as { name?: unknown; code?: unknown; message?: unknown };
  return (
    OF_CODE in thrown ||
    name === "ReferenceError" ||
    CODES.test(String(code)) ||
    (name === "TypeError" && TYPE_ERRORS.test(String(message)))
  );
}
