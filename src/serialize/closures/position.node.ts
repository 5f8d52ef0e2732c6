// Where a function was written, so that stack traces from its copy can say so.
import type { Debugger } from "node:inspector";
import { findSourceMap, SourceMap, type SourceMapping } from "node:module";
import { fileURLToPath } from "node:url";
import type { Token } from "acorn";
import type { Edit, Layout } from "./edits.ts";
import { lineStartsOf, type Script, sourceOf } from "./scripts.node.ts";
import { parse, type Syntax } from "./syntax.node.ts";

export interface Position {
  readonly url: string;
  readonly line: number;
  readonly column: number;
  /** Puts a transformed function's tokens back on the lines that the user wrote them on. */
  readonly layout: Layout;
  /** The last few characters before the function. */
  readonly before: string;
}

const lineStarts = new WeakMap<Script, number[]>();
const sourceMaps = new WeakMap<Script, SourceMap | undefined>();

export function positionOf(
  text: string,
  syntax: Syntax,
  script: Script,
  location: Debugger.Location,
): Position {
  const source = sourceOf(script);
  const starts = lineStarts.get(script) ?? lineStartsOf(source);
  lineStarts.set(script, starts);
  // V8 points at the parameters, or at a class's constructor.
  const inside = starts[location.lineNumber - script.startLine] + (location.columnNumber ?? 0);
  const offset = Math.max(0, source.lastIndexOf(text, inside));
  const firstLine = starts.findLastIndex((start) => start <= offset);
  const generated = (at: number): [line: number, column: number] => {
    let line = firstLine;
    while (starts[line + 1] <= offset + at) line++;
    return [line, offset + at - starts[line]];
  };
  const before = source.slice(Math.max(0, offset - 40), offset);
  const map = sourceMapOf(script);
  const original = (at: number) => map?.findEntry(...generated(at)) as Partial<SourceMapping> | undefined;
  const { originalSource, originalLine = 0, originalColumn = 0 } = original(0) ?? {};
  if (!originalSource || !URL.canParse(originalSource, script.url)) {
    const [line, column] = generated(0);
    // As in the original's stack. Vitest finds its own source maps by that path.
    const name = !script.isModule && script.url.startsWith("file:") ? fileURLToPath(script.url) : script.url;
    return {
      url: name.replace(/\s/g, "%20"),
      line: line + script.startLine,
      column,
      layout: [],
      before,
    };
  }
  const layout = restoreLines(syntax, originalLine, (at) => original(at - syntax.start)?.originalLine ?? 0);
  return {
    url: new URL(originalSource, script.url).href,
    line: originalLine,
    column: originalColumn,
    layout,
    before,
  };
}

function sourceMapOf(script: Script): SourceMap | undefined {
  if (!script.sourceMapUrl) return undefined;
  if (!sourceMaps.has(script)) {
    const inline = /^data:[^,]*;base64,(.*)/.exec(script.sourceMapUrl);
    try {
      // A map in a file of its own counts only with --enable-source-maps, as it does for the original.
      const payload = inline && JSON.parse(Buffer.from(inline[1], "base64").toString());
      sourceMaps.set(script, payload ? new SourceMap(payload) : findSourceMap(script.url));
    } catch {
      sourceMaps.set(script, undefined);
    }
  }
  return sourceMaps.get(script);
}

const NO_BREAK_AFTER = /^(return|throw|yield|async|break|continue|using|await)$/;
const NO_BREAK_BEFORE = /^(=>|\+\+|--)$/;

function restoreLines(
  { source, start, end }: Syntax,
  firstLine: number,
  lineAt: (at: number) => number,
): Layout {
  const all: Token[] = [];
  const semicolons = new Set<number>();
  parse(source, { onToken: all, onInsertedSemicolon: (at) => semicolons.add(at) });
  const tokens = all.filter((token) => token.start >= start && token.end <= end);
  const textOf = (token: Token) => source.slice(token.start, token.end);
  const layout: Edit[] = [];
  let line = firstLine;
  for (let i = 1; i < tokens.length; i++) {
    const [previous, token] = [tokens[i - 1], tokens[i]];
    line += textOf(previous).split("\n").length - 1;
    if ([previous, token].some(({ type }) => /template/i.test(type.label))) continue;
    const mayBreak = !NO_BREAK_AFTER.test(textOf(previous)) && !NO_BREAK_BEFORE.test(textOf(token));
    const breaks = mayBreak ? Math.max(0, lineAt(token.start) - line) : 0;
    line += breaks;
    const gap = "\n".repeat(breaks) || (previous.end < token.start ? " " : "");
    if (gap) layout.push([previous.end, token.start, (semicolons.has(previous.end) ? ";" : "") + gap]);
  }
  return layout;
}
