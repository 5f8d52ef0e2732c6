// One request and its answer. Nothing that fetch throws is passed on: its errors may quote the whole address.
import { IoError, OptionError } from "../errors.ts";
import { displayName } from "./location.ts";
import { TransientFailure } from "./retry.ts";

/** Where an object is, and how to be let in. */
export interface Endpoint {
  /** Safe to show. */
  readonly name: string;
  /** What to do about a refusal. */
  readonly accessAdvice: string;
  fetch(headers: Record<string, string>, signal: AbortSignal): Promise<Response>;
}

export interface RequestOptions {
  /** How long a server may send nothing before the attempt counts as failed. Default 30,000. */
  readonly stallTimeoutMs?: number;
  readonly signal?: AbortSignal;
}

const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const LASTING_FAULT = /CERT|SSL|TLS|ENOTFOUND|redirect|bad port/;

/** User-info in the address becomes Basic authentication, which fetch does not do by itself. */
export function httpEndpoint(address: string, headers: Readonly<Record<string, string>> = {}): Endpoint {
  const name = displayName(address);
  let url: URL;
  let fixed: Headers;
  try {
    url = new URL(address);
    fixed = new Headers(headers);
    if (url.username || url.password) {
      const pair = `${url.username}:${url.password}`;
      const octets = pair.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      );
      fixed.set("authorization", `Basic ${btoa(octets)}`);
      url.username = url.password = "";
    }
  } catch {
    throw new OptionError(`${name} is not a valid address, or one of its headers is not valid in HTTP.`);
  }
  return {
    name,
    accessAdvice: "Check the credentials in the address or in headers; a signed address may have expired.",
    fetch: (more, signal) => fetch(url, { headers: { ...Object.fromEntries(fixed), ...more }, signal }),
  };
}

export class Exchange {
  readonly #endpoint: Endpoint;
  readonly #options: RequestOptions;
  readonly #controller = new AbortController();
  readonly #abort = () => this.#controller.abort();
  #body?: ReadableStreamDefaultReader<Uint8Array>;
  #finished = false;

  constructor(endpoint: Endpoint, options: RequestOptions) {
    options.signal?.throwIfAborted();
    options.signal?.addEventListener("abort", this.#abort);
    this.#endpoint = endpoint;
    this.#options = options;
  }

  /** Gives an answer of status 200, 206 or 416, and throws for any other. */
  async send(headers: Record<string, string>): Promise<Response> {
    const request = this.#endpoint.fetch(
      { "accept-encoding": "identity", ...headers },
      this.#controller.signal,
    );
    const response = await this.#watch(request);
    this.#body = response.body?.getReader();
    const { status } = response;
    if (status === 200 || status === 206 || (status === 416 && headers.range)) return response;

    // S3 names the cause in its body, next to the access key, so only that one word is taken.
    const body = new TextDecoder().decode(await this.read().catch(() => undefined));
    const word = /<Code>([A-Za-z]{1,40})<\/Code>/.exec(body)?.[1];
    const cause = `the server answered ${status}${word ? ` (${word})` : ""}`;
    if (TRANSIENT_STATUSES.includes(status) || word === "RequestTimeout") {
      const after = response.headers.get("retry-after") ?? "";
      throw new TransientFailure(
        cause,
        /^\d*$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now() || 0,
      );
    }
    const { name, accessAdvice } = this.#endpoint;
    if (status === 404 || status === 410) {
      throw new IoError("NOT_FOUND", `${name} does not exist: ${cause}. Check the address.`);
    }
    if (status === 401 || status === 403) {
      throw new IoError("ACCESS_DENIED", `${name} may not be read: ${cause}. ${accessAdvice}`);
    }
    throw new IoError("HTTP_ERROR", `${name} could not be read: ${cause}. Check the address.`);
  }

  /** The next piece of the body; undefined at its end. */
  async read(): Promise<Uint8Array | undefined> {
    const piece = this.#body && (await this.#watch(this.#body.read())).value;
    this.#finished = piece === undefined;
    return piece;
  }

  close(): void {
    this.#options.signal?.removeEventListener("abort", this.#abort);
    if (!this.#finished) this.#abort();
  }

  // The clock runs only while we wait, so a slow consumer is not taken for a stalled server.
  async #watch<T>(step: Promise<T>): Promise<T> {
    const { stallTimeoutMs = 30_000 } = this.#options;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const stall = new Promise<never>((_, reject) => {
      const fail = () => reject(new TransientFailure(`the server sent nothing for ${stallTimeoutMs} ms`));
      timer = setTimeout(fail, stallTimeoutMs);
    });
    try {
      return await Promise.race([step, stall]);
    } catch (error) {
      if (error instanceof TransientFailure) throw error;
      const { code, message = "" } = (error as { cause?: { code?: string; message?: string } }).cause ?? {};
      const fault = code ?? /^[a-z ]+$/.exec(message)?.[0];
      const cause = `the connection failed${fault ? ` (${fault})` : ""}`;
      if (!LASTING_FAULT.test(String(fault))) throw new TransientFailure(cause);
      throw new IoError(
        "UNREACHABLE",
        `${this.#endpoint.name} could not be read: ${cause}. Check the address.`,
      );
    } finally {
      clearTimeout(timer);
    }
  }
}
