// The options for the Hub, and the variables and files that Python's client takes them from.
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { OptionError } from "../../errors.ts";
import type { HubOptions } from "./options.ts";

const tokenFiles = new Map<string, string>();

export function hubHome(): string {
  const { HF_HOME, XDG_CACHE_HOME } = process.env;
  return (
    HF_HOME?.replace(/^~(?=$|[/\\])/, homedir()) ||
    join(XDG_CACHE_HOME || join(homedir(), ".cache"), "huggingface")
  );
}

export function hubServer({ endpoint }: HubOptions = {}): string {
  const server = endpoint ?? (process.env.HF_ENDPOINT || "https://huggingface.co");
  if (/^https?:\/\/[^@?#]+$/i.test(server) && URL.canParse(server)) return server.replace(/\/+$/, "");
  throw new OptionError(
    "The Hub's endpoint, or HF_ENDPOINT, must be an http(s):// address without credentials or query.",
  );
}

export function isOffline({ offline }: HubOptions = {}): boolean {
  const { HF_HUB_OFFLINE, HF_DATASETS_OFFLINE } = process.env;
  return (
    offline ?? [HF_HUB_OFFLINE, HF_DATASETS_OFFLINE].some((value) => /^(1|on|yes|true)$/i.test(value ?? ""))
  );
}

export function hubToken({ token }: HubOptions = {}): string | undefined {
  if (token !== undefined) return token ?? undefined;
  const { HF_TOKEN, HUGGING_FACE_HUB_TOKEN, HF_TOKEN_PATH } = process.env;
  const found = HF_TOKEN || HUGGING_FACE_HUB_TOKEN || tokenIn(HF_TOKEN_PATH || join(hubHome(), "token"));
  return found.trim() || undefined;
}

function tokenIn(path: string): string {
  try {
    if (!tokenFiles.has(path)) tokenFiles.set(path, readFileSync(path, "utf8"));
  } catch {
    // Most people have never logged in.
  }
  return tokenFiles.get(path) ?? "";
}
