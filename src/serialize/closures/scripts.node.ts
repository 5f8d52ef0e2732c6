// The scripts that this thread has loaded, as the engine saw them: after any loader's transform.
import type { Debugger } from "node:inspector";
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { connect, post } from "./inspector.node.ts";

export interface Script {
  readonly id: string;
  /** Empty, or a mere label, for code that was typed or evaluated. */
  readonly url: string;
  readonly isModule: boolean;
  readonly sourceMapUrl: string;
  readonly startLine: number;
}

const byId = new Map<string, Script>();
const byUrl = new Map<string, Script>();
const sources = new Map<string, string>();
let isListening = false;

function record({ params }: { params: Debugger.ScriptParsedEventDataType }): void {
  if (byId.has(params.scriptId)) return;
  const url = isAbsolute(params.url) ? pathToFileURL(params.url).href : params.url;
  const { scriptId: id, isModule = false, sourceMapURL: sourceMapUrl = "", startLine } = params;
  const script = { id, url, isModule, sourceMapUrl, startLine };
  byId.set(id, script);
  // Copies that were compiled here borrow their original's URL.
  if (isModule || !byUrl.has(url)) byUrl.set(url, script);
}

/** This makes V8 hash every script, the dearest step of all, so it is taken only for a script not seen before. */
function listen(): void {
  if (isListening) return;
  isListening = true;
  connect().session.on("Debugger.scriptParsed", record);
  post("Debugger.enable");
  post("Debugger.setSkipAllPauses", { skip: true });
}

export function stopListening(): void {
  if (!isListening) return;
  isListening = false;
  post("Debugger.disable");
  connect().session.off("Debugger.scriptParsed", record);
}

export function scriptWithId(id: string): Script | undefined {
  if (!byId.has(id)) listen();
  return byId.get(id);
}

export function scriptAt(url: string): Script | undefined {
  if (!byUrl.has(url)) listen();
  return byUrl.get(url);
}

/** Every script that was loaded when one was last looked up for the first time. */
export const knownScripts = (): Script[] => [...byUrl.values()];

export function sourceOf({ id }: Script): string {
  if (!sources.has(id)) {
    listen();
    sources.set(
      id,
      post<Debugger.GetScriptSourceReturnType>("Debugger.getScriptSource", { scriptId: id }).scriptSource,
    );
  }
  return sources.get(id) as string;
}
