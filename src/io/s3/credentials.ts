import { IoError, OptionError } from "../../errors.ts";
import { environment } from "../../workers/host.node.ts";

/** Keys for S3, in the shape that the AWS SDK gives them. */
export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  /** When a function that gave them must be asked again. */
  readonly expiration?: Date;
}

type Provider = () => S3Credentials | Promise<S3Credentials>;
type Given = S3Credentials | Provider | null | undefined;

/** As in the AWS SDK, whose providers renew when they are asked this long before the end. */
const RENEW_BEFORE_MS = 300_000;

const provided = new WeakMap<
  Provider,
  { promise: Promise<S3Credentials>; value?: S3Credentials; renewAt: number }
>();

/** Only the fields that sign, since the AWS SDK's credentials have more. */
export function checkCredentials(where: string, credentials: S3Credentials): S3Credentials {
  const { accessKeyId, secretAccessKey, sessionToken } = Object(credentials) as S3Credentials;
  const isToken = (value: unknown) => typeof value === "string" && /^[!-~]+$/.test(value);
  if (isToken(accessKeyId) && isToken(secretAccessKey) && (!sessionToken || isToken(sessionToken)))
    return { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined };
  throw new OptionError(
    `${where}: s3.credentials needs accessKeyId and secretAccessKey, as strings without spaces or line breaks.`,
  );
}

/** The credentials to sign with now. Requests share one call of a function. */
export async function credentialsFrom(given: Given, name: string): Promise<S3Credentials> {
  if (!given) {
    const { AWS_ACCESS_KEY_ID = "", AWS_SECRET_ACCESS_KEY = "", AWS_SESSION_TOKEN } = environment();
    const sessionToken = AWS_SESSION_TOKEN || undefined;
    return { accessKeyId: AWS_ACCESS_KEY_ID, secretAccessKey: AWS_SECRET_ACCESS_KEY, sessionToken };
  }
  if (typeof given !== "function") return given;
  const known = provided.get(given);
  if (known && Date.now() < known.renewAt) return known.promise;
  const ask = async () => {
    const answer = await Promise.resolve()
      .then(given)
      .catch((cause) => {
        const message = `${name} may not be read: the function in s3.credentials failed. Its error is the cause of this one.`;
        throw new IoError("ACCESS_DENIED", message, { cause });
      });
    entry.value = checkCredentials(name, answer);
    const leftMs = answer.expiration ? new Date(answer.expiration).getTime() - Date.now() : Infinity;
    entry.renewAt = Date.now() + Math.max(leftMs - RENEW_BEFORE_MS, leftMs / 2);
    return entry.value;
  };
  const entry: NonNullable<typeof known> = { promise: ask(), renewAt: Infinity };
  entry.promise.catch(() => provided.delete(given));
  provided.set(given, entry);
  return entry.promise;
}

/** Forgets credentials that were refused. Tells whether others may be had. */
export function dropCredentials(given: Given, refused: S3Credentials | undefined): boolean {
  if (typeof given !== "function" || !refused) return false;
  if (provided.get(given)?.value === refused) provided.delete(given);
  return true;
}
