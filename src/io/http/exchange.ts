// One request, its redirects and its answer. Nothing that the transport throws is passed on: its errors may
// quote the whole address.
import type { Awaitable } from "../../awaitable.ts";
import { BatchmillError, IoError } from "../../errors.ts";
import { Lru } from "../lru.ts";
import { onAbort } from "../on-abort.ts";
import type { Call, Reply } from "./call.ts";
import type { Endpoint, HeaderValues, Refusal } from "./endpoint.ts";
import { errorOf } from "./refusal.ts";
import { TransientFailure } from "./retry.ts";
import { get } from "./transport.node.ts";

export interface RequestOptions {
  /** How long a server may send nothing before the attempt counts as failed. Default 30,000. */
  readonly stallTimeoutMs?: number;
  readonly signal?: AbortSignal;
  /** For a file that is gzip by its name: servers label such a file so, without having packed it again. */
  readonly keepsGzip?: boolean;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;
/** A request may go to the wrong region with stale credentials, and learn of each in turn. */
const MAX_LESSONS = 2;
/** An unknown host, a certificate that does not hold, or a port that speaks no TLS. A damaged record may pass. */
const LASTING_FAULT =
  /ENOTFOUND|CERT|SELF_SIGNED|UNABLE_TO_|INVALID_(CA|PURPOSE)|EPROTO|WRONG_VERSION|SSL.*(HANDSHAKE|PROTOCOL)/;

/** Where addresses last redirected to. A target is used until it fails, so its expiry need not be understood. */
const targets = new Lru<string, { url?: URL; finding?: Promise<unknown>; isDirect?: boolean }>(4096);

export class Exchange {
  readonly #endpoint: Endpoint;
  readonly #options: RequestOptions;
  readonly #stopListening: () => void;
  #call?: Call;
  #reply?: Reply;
  #interrupt?: (reason: unknown) => void;

  constructor(endpoint: Endpoint, options: RequestOptions) {
    const { signal } = options;
    this.#endpoint = endpoint;
    this.#options = options;
    this.#stopListening = onAbort(signal, () => {
      this.#interrupt?.(signal?.reason);
      this.#call?.cancel();
    });
  }

  /**
   * Gives an answer of status 200, 206 or 416, and throws for any other. `isKnown` says that the object was
   * seen before, so that the request may go straight to where that one was sent.
   */
  async send(headers: HeaderValues, isKnown: boolean): Promise<Reply> {
    const { isRationed } = this.#endpoint;
    const key = this.#endpoint.url().href;
    const target = targets.get(key) ?? {};
    const remember = () => targets.get(key) ?? targets.add(key, target);
    while (isKnown && (target.url || target.finding)) {
      const { url, finding } = target;
      if (finding) await this.#watch(finding);
      else if (url) {
        try {
          return (await this.#follow(url, headers)).reply;
        } catch (error) {
          if (target.url === url) target.url = undefined;
          if (!(error instanceof IoError)) throw error;
        }
      }
    }
    const sending = this.#follow(undefined, headers).then(({ reply, url }) => {
      target.url = url;
      target.isDirect = !url;
      if (url) remember();
      return reply;
    });
    if (isRationed && !target.isDirect) {
      remember();
      target.finding = sending.catch(() => {}).then(() => (target.finding = undefined));
    }
    return sending;
  }

  /** The next piece of the body; undefined at its end. */
  read(): Promise<Uint8Array | undefined> {
    return this.#watch(this.#reply?.read());
  }

  close(): void {
    this.#stopListening();
    this.#call?.cancel();
  }

  /** Starts at `url`, or else at the endpoint's own. Gives the last address that a redirect named. */
  async #follow(url: URL | undefined, headers: HeaderValues): Promise<{ reply: Reply; url?: URL }> {
    const endpoint = this.#endpoint;
    for (let redirects = 0, lessons = 0; redirects <= MAX_REDIRECTS;) {
      const to = url ?? endpoint.url();
      const access = await this.#watch(endpoint.headersFor(to));
      this.#call?.cancel();
      this.#call = get(to, { ...access, ...headers }, this.#options.keepsGzip);
      const reply = await this.#watch(this.#call.reply);
      this.#reply = reply;
      const { status, header } = reply;
      if (status === 200 || status === 206 || (status === 416 && headers.range)) return { reply, url };

      // S3 names the cause in its body, next to the access key, so only that one word is taken.
      const body = new TextDecoder().decode(await this.read().catch(() => undefined));
      const word =
        /<Code>([A-Za-z]{1,40})<\/Code>/.exec(body) ??
        /^([A-Za-z]{1,40})$/.exec(header("x-error-code") ?? "");
      const refusal: Refusal = { status, word: word?.[1], header };
      const location = REDIRECTS.includes(status) && header("location");
      if (lessons < MAX_LESSONS && endpoint.learnsFrom?.(refusal)) {
        lessons++;
        url = undefined;
      } else if (location && URL.canParse(location, to.href)) {
        redirects++;
        url = new URL(location, to);
        if (!/^https?:$/.test(url.protocol)) break;
      } else throw errorOf(refusal, endpoint);
    }
    throw this.#unreachable("its redirects lead to no file");
  }

  // The clock runs only while we wait, so a slow consumer is not taken for a stalled server.
  async #watch<T>(step: Awaitable<T>): Promise<T> {
    const { stallTimeoutMs = 30_000, signal } = this.#options;
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#interrupt = reject;
        Promise.resolve(step).then(resolve, reject);
        signal?.throwIfAborted();
        const stall = () => reject(new TransientFailure(`the server sent nothing for ${stallTimeoutMs} ms`));
        timer = setTimeout(stall, stallTimeoutMs);
      });
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof TransientFailure || error instanceof BatchmillError) throw error;
      const { code } = error as { code?: string };
      const proxy = this.#call?.proxy;
      const cause = `the connection${proxy ? ` through the proxy ${proxy}` : ""} failed${code ? ` (${code})` : ""}`;
      throw LASTING_FAULT.test(String(code)) ? this.#unreachable(cause) : new TransientFailure(cause);
    } finally {
      clearTimeout(timer);
    }
  }

  #unreachable(cause: string): IoError {
    const advice = /CERT|SIGN/.test(cause)
      ? "If the server's certificate is from an authority of your own, name that in NODE_EXTRA_CA_CERTS."
      : "Check the address.";
    return new IoError("UNREACHABLE", `${this.#endpoint.name} could not be read: ${cause}. ${advice}`);
  }
}
