// A function taken apart: text that can be evaluated anywhere, and the live values that it needs.
import type { Property } from "acorn";
import { PER_WORKER, Refusal } from "../description.ts";
import type { Code } from "../packet.ts";
import { type Callable, isClass, textOf } from "../reflect.ts";
import { applyEdits, type Edit } from "./edits.ts";
import { type Internals, privateFieldsOf, type Scope, scopeWith, variableIn } from "./inspector.node.ts";
import { globalToCopy, moduleContext } from "./module-context.node.ts";
import { type Position, positionOf } from "./position.node.ts";
import { privateFieldNames, rewriteClass } from "./rewrite-class.node.ts";
import { type Script, scriptOf, sourceOf } from "./scripts.node.ts";
import { type Syntax, syntaxOf, type Use } from "./syntax.node.ts";

export interface Home {
  readonly script: Script;
  readonly name: string;
}

export interface Capture {
  readonly name: string;
  readonly value: unknown;
  /** Absent for a value that stands in for syntax or for a global. */
  readonly scope?: Scope;
  readonly uses: readonly Use[];
  /** For an import from one of the user's modules that is copied: the variable that it is there. */
  home?: Home;
}

/** What a method or an arrow function takes from the class or object that it was written in. */
export interface Context {
  readonly self?: unknown;
  /** What `super` refers to, or what a class extends. */
  readonly parent?: unknown;
  /** The class that declares the private names that it uses. */
  readonly owner?: Callable;
}

export class Blueprint {
  readonly fn: Callable;
  readonly script: Script;
  readonly syntax: Syntax;
  readonly needs: unknown[] = [];
  readonly captures: Capture[] = [];
  readonly staticValues: unknown[] = [];
  readonly code: Code;
  readonly edits: Edit[] = [];
  /** The work of reading it, in variables: the inspector copies every scope around a function. */
  readonly cost: number;
  readonly #position: Position;
  readonly #prefix: string;
  readonly #wrapper: [before: string, after: string];

  constructor(fn: Callable, { scopes, location }: Internals, context: Context) {
    const text = textOf(fn);
    const script = scriptOf(fn, location);
    if (!script || !location) throw new Refusal(`has no source that can be read; ${PER_WORKER}`);
    this.fn = fn;
    this.script = script;
    this.cost = scopes.slice(0, -1).reduce((sum, { object }) => sum + Object.keys(object).length, 200);
    this.syntax = syntaxOf(text);
    this.#position = positionOf(text, this.syntax, script, location);
    this.#prefix = "$mill";
    while (text.includes(this.#prefix)) this.#prefix += "$";
    if (context.owner) this.need(context.owner);
    this.#capture(scopes);
    this.#captureOwnName(scopes);
    this.#redirectModuleSyntax();
    this.#wrapper = this.#wrap(context, scopes);

    const staticPrivates = isClass(fn) ? privateFieldNames(fn, true) : [];
    const statics = new Map(staticPrivates.length > 0 ? privateFieldsOf(fn) : []);
    this.staticValues = staticPrivates.map((name) => statics.get(name));
    const { url, line, column } = this.#position;
    this.code = {
      text: "",
      prefix: this.#prefix,
      variables: this.captures.map(({ name }) => name),
      cells: {},
      strict:
        script.isModule ||
        /^(\s|\/\/.*|\/\*[\s\S]*?\*\/|#!.*)*["']use strict["']/.test(sourceOf(script).slice(0, 4096)),
      staticPrivates,
      insideClass: Boolean(context.owner),
      url,
      line,
      column: column - this.#wrapper[0].length,
    };
  }

  /** Makes `value` a need, and gives the text that stands for it. */
  need(value: unknown): string {
    return `${this.#prefix}[${this.needs.push(value) - 1}]`;
  }

  /** Keeps a variable in a cell that other functions have too. */
  share(capture: Capture, cell: number): void {
    this.code.cells[this.captures.indexOf(capture)] = cell;
    for (const node of new Set(capture.uses.map((use) => use.node))) this.replace(node, `${node.name}.v`);
  }

  /** Replaces one mention of a variable with an expression. */
  replace(node: Use["node"], text: string): void {
    const { parents } = this.syntax;
    const parent = parents.get(node);
    const property =
      parent?.type === "AssignmentPattern" && parent.left === node ? parents.get(parent) : parent;
    const isShorthand = property?.type === "Property" && property.shorthand;
    this.edits.push([node.start, node.end, isShorthand ? `${node.name}:${text}` : text]);
  }

  /** Writes `code.text`, once no more edits can come. */
  finish(): Code {
    const { source, start, end } = this.syntax;
    const [before, after] = this.#wrapper;
    this.code.text = before + applyEdits(source, start, end, this.edits, this.#position.layout) + after;
    return this.code;
  }

  #capture(scopes: readonly Scope[]): void {
    for (const [name, uses] of this.syntax.free) {
      if (name === "eval" || name === "arguments") {
        throw new Refusal(
          `uses ${name === "eval" ? "eval" : "its parent's arguments"}, so what it needs cannot be told; ${PER_WORKER}, or use plain variables`,
        );
      }
      const scope = scopeWith(scopes, name);
      const found = scope ? [variableIn(scope, name)] : globalToCopy(name, scopes, this.script);
      if (found) this.captures.push({ name, value: found[0], scope: scope ?? scopes.at(-1), uses });
    }
  }

  /** In a declaration, unlike an expression, the function's name is a variable, which may hold a wrapper by now. */
  #captureOwnName(scopes: readonly Scope[]): void {
    const { root, selfUses: uses } = this.syntax;
    if (root.type !== "FunctionExpression" || !root.id || uses.length === 0) return;
    const { name, start, end } = root.id;
    const scope = scopeWith(scopes, name);
    if (!scope || /([=(,:?&|[!>]|\breturn)\s*$/.test(this.#position.before)) return;
    const value = variableIn(scope, name);
    if (value === this.fn && !uses.some((use) => use.isWrite)) return;
    this.edits.push([start, end, ""]);
    this.captures.push({ name, value, scope, uses });
  }

  /** `import()` and `import.meta` must keep answering for the module that the function was written in. */
  #redirectModuleSyntax(): void {
    const name = `${this.#prefix}module`;
    const before = this.edits.length;
    for (const node of this.syntax.parents.keys()) {
      if (node.type === "ImportExpression" || (node.type === "MetaProperty" && node.meta.name === "import")) {
        this.edits.push([
          node.start,
          node.start + "import".length,
          node.type === "MetaProperty" ? name : `${name}.import`,
        ]);
      }
    }
    if (this.edits.length > before)
      this.captures.push({ name, value: moduleContext(this.script.url), uses: [] });
  }

  /** The text around the function that makes it an expression, with its `this` and `super`. */
  #wrap({ self, parent }: Context, scopes: readonly Scope[]): [string, string] {
    const { root, usesThis, usesSuper } = this.syntax;
    if (root.type === "ClassExpression") {
      const variable = (name: string) => {
        const scope = scopeWith(scopes, name);
        return scope ? variableIn(scope, name) : Reflect.get(globalThis, name);
      };
      const around = { prefix: this.#prefix, need: (value: unknown) => this.need(value), variable };
      this.edits.push(...rewriteClass(this.fn, this.syntax, parent, around));
      return ["", ""];
    }
    if (root.type !== "Property" && !usesThis) return ["", ""];
    const home = `({${usesSuper ? `__proto__:${this.need(parent)},` : ""}`;
    if (root.type !== "Property") return [`${home}m(){return `, `}}).m.call(${this.need(self)})`];
    const { async, generator, start } = root.value as Property["value"] & {
      async: boolean;
      generator: boolean;
    };
    this.edits.push([root.start, start, `${async ? "async " : ""}${generator ? "*" : ""}m`]);
    return [home, "}).m"];
  }
}
