// The scripts that this thread has loaded, as the engine saw them: after any loader's transform.
import { existsSync, readFileSync } from "node:fs";
import type { Debugger, Profiler } from "node:inspector";
import { isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { requireFrom } from "../host.node.ts";
import { textOf } from "../reflect.ts";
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
/** The scripts that have run, which the profiler lists at a fraction of the debugger's cost. */
let listed: Profiler.ScriptCoverage[] = [];
let isListFresh = false;
let isListening = false;

/** The script that `fn` was written in. */
export function scriptOf(fn: object, location: Debugger.Location | undefined): Script | undefined {
  if (!location) return undefined;
  const id = location.scriptId;
  if (!byId.has(id) && !learnEntry(textOf(fn), location)) learn(({ scriptId }) => scriptId === id);
  return byId.get(id);
}

let entry: string | undefined;

/** Empty if the program did not start from a file. */
export function entryUrl(): string {
  try {
    entry ??= pathToFileURL(requireFrom(import.meta.url).resolve(process.argv[1])).href;
  } catch {
    entry = "";
  }
  return entry;
}

/** Where each line of a script begins. */
export function lineStartsOf(source: string): number[] {
  const starts = [0];
  for (let at = source.indexOf("\n"); at >= 0; at = source.indexOf("\n", at + 1)) starts.push(at + 1);
  return starts;
}

export function scriptAt(url: string): Script | undefined {
  if (!byUrl.has(url)) learn((entry) => entry.url === url);
  return byUrl.get(url);
}

/** Unless `all`, modules that wait in a top-level `await` may be missing. */
export function loadedUrls(all = false): string[] {
  if (all) listen();
  if (!isListening) refreshList();
  return [...new Set([...byUrl.keys(), ...listed.map(({ url }) => url)])];
}

export function sourceOf({ id }: Script): string {
  if (!sources.has(id)) {
    listen();
    const reply = post<Debugger.GetScriptSourceReturnType>("Debugger.getScriptSource", { scriptId: id });
    sources.set(id, reply.scriptSource);
  }
  return sources.get(id) as string;
}

/** Ends one round of look-ups. */
export function stopListening(): void {
  isListFresh = false;
  if (!isListening) return;
  isListening = false;
  post("Debugger.disable");
  connect().session.off("Debugger.scriptParsed", onScriptParsed);
}

function learn(isWanted: (entry: Profiler.ScriptCoverage) => boolean): void {
  if (isListening) return;
  if (!listed.some(isWanted)) refreshList();
  const found = listed.find(isWanted);
  if (!found || !learnListed(found)) listen();
}

function refreshList(): void {
  if (isListFresh) return;
  isListFresh = true;
  listed = post<Profiler.GetBestEffortCoverageReturnType>("Profiler.getBestEffortCoverage").result;
}

/** Succeeds if the engine ran the file as it is, which its length shows. */
function learnListed({ scriptId: id, url, functions }: Profiler.ScriptCoverage): boolean {
  if (url.startsWith("node:")) {
    record({ id, url, isModule: false, sourceMapUrl: "", startLine: 0 });
    return true;
  }
  const [{ startOffset, endOffset }] = functions[0].ranges;
  return learnFromDisk(id, url, (source) => startOffset === 0 && endOffset === source.length);
}

/** The profiler leaves the entry script out while it awaits. It is the one if it has this text at this place. */
function learnEntry(text: string, { scriptId, lineNumber, columnNumber = 0 }: Debugger.Location): boolean {
  if (byUrl.has(entryUrl())) return false;
  return learnFromDisk(scriptId, entryUrl(), (source) => {
    const inside = lineStartsOf(source)[lineNumber] + columnNumber;
    const start = source.lastIndexOf(text, inside);
    return start >= 0 && inside < start + text.length;
  });
}

function learnFromDisk(id: string, url: string, isWhatRan: (source: string) => boolean): boolean {
  if (!/^file:.*\.[cm]?js$/.test(url) || !existsSync(new URL(url))) return false;
  const source = readFileSync(new URL(url), "utf8");
  if (!isWhatRan(source)) return false;
  const required = requireFrom(url).cache[fileURLToPath(url)];
  const isModule = !required || Object.prototype.toString.call(required.exports) === "[object Module]";
  const comment = source.slice(source.trimEnd().lastIndexOf("\n") + 1);
  const sourceMapUrl = /^\/\/# sourceMappingURL=(\S+)/.exec(comment)?.[1] ?? "";
  record({ id, url, isModule, sourceMapUrl, startLine: 0 });
  sources.set(id, source);
  return true;
}

/** The last resort, because it makes V8 hash every script that it has. */
export function listen(): void {
  if (isListening) return;
  isListening = true;
  connect().session.on("Debugger.scriptParsed", onScriptParsed);
  post("Debugger.enable");
  post("Debugger.setSkipAllPauses", { skip: true });
}

function onScriptParsed({ params }: { params: Debugger.ScriptParsedEventDataType }): void {
  const { scriptId: id, isModule = false, sourceMapURL: sourceMapUrl = "", startLine } = params;
  const url = isAbsolute(params.url) ? pathToFileURL(params.url).href : params.url;
  if (!byId.has(id)) record({ id, url, isModule, sourceMapUrl, startLine });
}

function record(script: Script): void {
  byId.set(script.id, script);
  // Copies that were compiled here borrow their original's URL.
  if (script.isModule || !byUrl.has(script.url)) byUrl.set(script.url, script);
}
