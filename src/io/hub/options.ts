import type { HeaderValues } from "../http/endpoint.ts";

/** How to reach the Hugging Face Hub. What is left out is found where Python's client finds it. */
export interface HubOptions {
  /** Default: `HF_TOKEN`, then `HUGGING_FACE_HUB_TOKEN`, then the file that `hf auth login` writes. `null` sends none. */
  readonly token?: string | null;
  /** Default: `HF_ENDPOINT`, then "https://huggingface.co". */
  readonly endpoint?: string;
  /** Makes no request: what is not in the cache fails with `OFFLINE`. Default: `HF_HUB_OFFLINE`. */
  readonly offline?: boolean;
}

export interface HubAccess {
  readonly hub?: HubOptions;
  readonly headers?: HeaderValues;
}
