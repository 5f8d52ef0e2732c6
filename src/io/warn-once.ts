import { warn } from "../workers/host.node.ts";

const told = new Set<string>();

/** Once in each thread, for each code and subject. */
export function warnOnce(code: string, subject: string, message: string): void {
  if (told.has(code + subject)) return;
  told.add(code + subject);
  warn(message, code);
}
