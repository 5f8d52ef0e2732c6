// What one of the user's scripts does with the modules that it loads, in any of the forms that compilers give imports.
import type { Pattern } from "acorn";
import type { Load } from "./loads.node.ts";
import { type Script, sourceOf } from "./scripts.node.ts";
import { ancestorsOf, collect, memberName, type Node, parse } from "./syntax.node.ts";

/** A module's export, or a member of one. */
export interface Origin extends Pick<Load, "specifier" | "isRequired"> {
  readonly path: readonly string[];
}

/** A statement that is there for its effect on something imported, as `dayjs.extend(utc);` is. */
export interface Touch extends Origin {
  readonly how: "call" | "assign" | "pass";
  readonly text: string;
}

export interface Outline {
  readonly bindings: ReadonlyMap<string, Origin>;
  readonly touches: readonly Touch[];
  /** By variable: the properties that statements assign. */
  readonly assigned: ReadonlyMap<string, ReadonlySet<string>>;
  /** Whether a statement at its top level seems to change a global or a built-in prototype. */
  readonly changesGlobals: boolean;
}

/** A larger script is a bundle, which holds its packages rather than loading them. */
const MAX_LENGTH = 500_000;

const BUILT_IN =
  "(?:globalThis|global|Math|JSON|Reflect|Promise|Symbol|Intl|Array|String|Number|Object|BigInt|Map|Set|Date)";
const HOLDER = `\\b${BUILT_IN}(?:\\.prototype)?`;

/** An assignment to a global or to a member of a built-in. */
export const GLOBAL_CHANGE = new RegExp(
  `${HOLDER}(?:\\.[\\w$]+|\\[[^\\]]+\\])\\s*(?:\\?\\?|\\|\\|)?=(?!=)|(?:assign|definePropert\\w+)\\(\\s*${HOLDER}\\s*,`,
);

const OF_THREAD = /\b(getWorkerInfo|threadId|isMainThread|process\.pid)\b/;

const outlines = new WeakMap<Script, Outline>();

export function outlineOf(script: Script): Outline {
  const outline = outlines.get(script) ?? readOutline(sourceOf(script), script.isModule);
  outlines.set(script, outline);
  return outline;
}

function nodesOf(source: string, isModule: boolean): Map<Node, Node> {
  const parents = new Map<Node, Node>();
  if (source.length > MAX_LENGTH) return parents;
  try {
    const sourceType = isModule ? "module" : "script";
    const program = parse(source, { sourceType, allowReturnOutsideFunction: true });
    collect(program, program, parents);
  } catch {
    // Syntax that is newer than the parser: nothing is known of this script.
  }
  return parents;
}

function readOutline(source: string, isModule: boolean): Outline {
  const parents = nodesOf(source, isModule);
  const bindings = new Map<string, Origin>();
  const touches: Touch[] = [];
  const assigned = new Map<string, Set<string>>();
  let changesGlobals = false;
  const member = (origin: Origin | undefined, name: string | undefined) =>
    origin && name !== undefined ? { ...origin, path: [...origin.path, name] } : undefined;
  const loaded = (argument: Node | undefined, isRequired: boolean) =>
    argument?.type === "Literal" ? { specifier: String(argument.value), isRequired, path: [] } : undefined;

  function originOf(node: Node | null | undefined): Origin | undefined {
    switch (node?.type) {
      case "Identifier":
        return bindings.get(node.name);
      case "MemberExpression":
        return member(originOf(node.object), memberName(node));
      case "AwaitExpression":
        return originOf(node.argument);
      case "SequenceExpression":
        return originOf(node.expressions.at(-1));
      case "ImportExpression":
        return loaded(node.source, false);
      case "CallExpression": {
        const [first] = node.arguments;
        const name = node.callee.type === "Identifier" ? node.callee.name : "";
        if (/^(require|__vite_ssr_import__)$/.test(name)) return loaded(first, name === "require");
        // Such as __toESM(require("x")).
        return name && first?.type === "CallExpression" ? originOf(first) : undefined;
      }
    }
  }

  function bind(pattern: Pattern, origin: Origin | undefined): void {
    if (pattern.type === "Identifier" && origin) bindings.set(pattern.name, origin);
    for (const property of pattern.type === "ObjectPattern" ? pattern.properties : []) {
      if (property.type === "Property" && property.key.type === "Identifier")
        bind(property.value, member(origin, property.key.name));
    }
  }

  function noteEffects(node: Node, text: string): void {
    const note = (how: Touch["how"], origin: Origin | undefined) =>
      origin && touches.push({ ...origin, how, text });
    if (node.type === "AssignmentExpression") note("assign", originOf(node.left));
    else if (node.type === "AwaitExpression") noteEffects(node.argument, text);
    else if (node.type === "LogicalExpression") noteEffects(node.right, text);
    else if (node.type === "SequenceExpression") for (const part of node.expressions) noteEffects(part, text);
    else if (node.type === "CallExpression") {
      note("call", originOf(node.callee));
      for (const argument of node.arguments) note("pass", originOf(argument));
      if (node.callee.type === "MemberExpression") noteEffects(node.callee.object, text);
    }
  }

  for (const node of parents.keys()) {
    const target = node.type === "AssignmentExpression" && node.left.type === "MemberExpression" && node.left;
    if (target && target.object.type === "Identifier") {
      const { name } = target.object;
      assigned.set(name, (assigned.get(name) ?? new Set<string>()).add(memberName(target) ?? ""));
    }
    if (node.type === "VariableDeclarator") bind(node.id, originOf(node.init));
    if (node.type !== "ImportDeclaration") continue;
    for (const part of node.specifiers) {
      const module = loaded(node.source, false);
      const name =
        part.type === "ImportSpecifier" && "name" in part.imported ? part.imported.name : "default";
      bind(part.local, part.type === "ImportNamespaceSpecifier" ? module : member(module, name));
    }
  }
  for (const [node, parent] of parents) {
    const text = source.slice(node.start, node.end);
    if (node.type === "ExpressionStatement") noteEffects(node.expression, text);
    if (parent.type === "Program" && node.type.endsWith("Statement"))
      changesGlobals ||= GLOBAL_CHANGE.test(text);
  }
  return { bindings, touches, assigned, changesGlobals };
}

/** The variables that a script works out from which thread it is in, or from the `globals` that only workers get. */
export function threadVariables(script: Script, globals: readonly string[]): Set<string> {
  const source = sourceOf(script);
  const names = new Set<string>();
  if (!OF_THREAD.test(source) && !globals.some((name) => source.includes(name))) return names;
  for (const node of nodesOf(source, script.isModule).keys()) {
    if (node.type !== "VariableDeclarator" || !node.init) continue;
    const within = new Map<Node, Node>();
    collect(node.init, node, within);
    const isRead = (inner: Node) =>
      (inner.type === "Identifier"
        ? OF_THREAD.test(inner.name) || globals.includes(inner.name) || names.has(inner.name)
        : source.slice(inner.start, inner.end) === "process.pid") &&
      !ancestorsOf(inner, within).some(({ type }) => /Function|Class/.test(type));
    if (![...within.keys()].some(isRead)) continue;
    for (const [name] of source.slice(node.id.start, node.id.end).matchAll(/[\w$]+/g)) names.add(name);
  }
  return names;
}

/** The variables that are assigned in a function that assigns `name` too. */
export function assignedWith(name: string, script: Script): Set<string> {
  const parents = nodesOf(sourceOf(script), script.isModule);
  const assignments = [...parents.keys()].flatMap((node) => {
    if (node.type !== "AssignmentExpression" || node.left.type !== "Identifier") return [];
    let owner: Node = node;
    while (owner.type !== "Program" && !/Function/.test(owner.type)) owner = parents.get(owner) as Node;
    return [{ owner, variable: node.left.name }];
  });
  const owners = assignments.filter(({ variable }) => variable === name).map(({ owner }) => owner);
  return new Set(assignments.filter(({ owner }) => owners.includes(owner)).map(({ variable }) => variable));
}
