// Parses one function's text, and finds what it takes from its surroundings.
import type * as Acorn from "acorn";
import type * as EslintScope from "eslint-scope";
import { PER_WORKER, Refusal } from "../description.ts";
import { requireHere } from "../host.node.ts";

export type Node = Acorn.AnyNode;

/** One mention of a variable. */
export interface Use {
  readonly node: Acorn.Identifier;
  readonly isWrite: boolean;
}

export interface Syntax {
  /** The function's text inside a wrapper. Positions count from the wrapper's start. */
  readonly source: string;
  readonly start: number;
  readonly end: number;
  /** A method is a property. */
  readonly root:
    | Acorn.FunctionExpression
    | Acorn.ArrowFunctionExpression
    | Acorn.ClassExpression
    | Acorn.Property;
  /** Every node, parents first. */
  readonly parents: ReadonlyMap<Node, Node>;
  /** The variables that it uses and does not declare. */
  readonly free: ReadonlyMap<string, Use[]>;
  /** Mentions of its own name. */
  readonly selfUses: readonly Use[];
  readonly usesThis: boolean;
  readonly usesSuper: boolean;
  /** Private names that a class around it declares. */
  readonly freePrivates: readonly string[];
}

const OPTIONS: Acorn.Options = {
  ecmaVersion: "latest",
  ranges: true,
  allowSuperOutsideMethod: true,
  allowImportExportEverywhere: true,
  checkPrivateFields: false,
};

// Both libraries load faster as CommonJS.
export const parse = (source: string, options?: Partial<Acorn.Options>): Acorn.Program =>
  (requireHere("acorn") as typeof Acorn).parse(source, { ...OPTIONS, ...options });

const analyze = (program: Acorn.Program) =>
  (requireHere("eslint-scope") as typeof EslintScope).analyze(program as never, {
    ecmaVersion: 2022,
    optimistic: true,
    ignoreEval: true,
  });

const cache = new Map<string, Syntax>();

export function syntaxOf(text: string): Syntax {
  const syntax = cache.get(text) ?? analyseText(text);
  cache.set(text, syntax);
  return syntax;
}

function parseWrapped(text: string): { source: string; start: number; program: Acorn.Program } {
  const wrappers = [
    ["(function(){(", ")})"],
    ["(function(){({", "})})"],
  ];
  if (/^(?!function\b|class\b|async\b)[\w$]+\s*\(/.test(text)) wrappers.reverse();
  let failure: unknown;
  for (const [before, after] of wrappers) {
    // A private method's name is replaced anyway, and an object literal cannot have it.
    const source = before + text.replace(/^((?:async|get|set)?[\s*]*)#/, "$1_") + after;
    try {
      return { source, start: before.length, program: parse(source) };
    } catch (error) {
      failure ??= error;
    }
  }
  throw new Refusal(`could not be parsed (${(failure as Error).message}); ${PER_WORKER}`);
}

function analyseText(text: string): Syntax {
  const { source, start, program } = parseWrapped(text);
  const scopes = analyze(program);
  const wrapper = scopes.globalScope?.childScopes[0] as EslintScope.Scope;
  const [statement] = (wrapper.block as unknown as Acorn.FunctionExpression).body.body;
  const { expression } = statement as Acorn.ExpressionStatement;
  const root = (
    expression.type === "ObjectExpression" ? expression.properties[0] : expression
  ) as Syntax["root"];
  const parents = new Map<Node, Node>();
  collect(root, expression, parents);
  parents.delete(root);

  const discarded = evaluatedOnce(root);
  const isKept = (node: Node) => !discarded.some((part) => contains(part, node));
  const usesIn = (references: readonly { identifier: unknown; isWrite(): boolean }[]): Use[] =>
    references
      .map((reference) => ({ node: reference.identifier as Acorn.Identifier, isWrite: reference.isWrite() }))
      .filter(({ node }) => isKept(node));
  const free = new Map<string, Use[]>();
  for (const use of usesIn([...wrapper.through, ...(wrapper.set.get("arguments")?.references ?? [])])) {
    free.set(use.node.name, [...(free.get(use.node.name) ?? []), use]);
  }
  const name = "id" in root ? root.id?.name : undefined;
  const nodes = [...parents.keys()].filter(isKept);
  const isOuter = (type: string) =>
    nodes.some((node) => node.type === type && ownerOfThis(node, parents) === undefined);
  const isOwn = (node: Node) => root.type === "Property" && ownerOfThis(node, parents) === root.value;
  const usesSuper = isOuter("Super") || nodes.some((node) => node.type === "Super" && isOwn(node));
  return {
    source,
    start,
    end: start + text.length,
    root,
    parents,
    free,
    selfUses: usesIn((name && wrapper.childScopes[0].set.get(name)?.references) || []),
    usesThis: isOuter("ThisExpression") || isOuter("Super"),
    usesSuper,
    freePrivates: nodes.flatMap((node) =>
      node.type === "PrivateIdentifier" && !isDeclared(node, parents) ? [`#${node.name}`] : [],
    ),
  };
}

export function collect(node: Node, parent: Node, parents: Map<Node, Node>): void {
  parents.set(node, parent);
  for (const field of Object.values(node)) {
    for (const child of Array.isArray(field) ? field : [field]) {
      if (typeof child?.type === "string") collect(child, node, parents);
    }
  }
}

export const contains = (outer: Node, inner: Node): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

export function ancestorsOf(node: Node, parents: Syntax["parents"]): Node[] {
  const parent = parents.get(node);
  return parent ? [parent, ...ancestorsOf(parent, parents)] : [];
}

/** The function, field or static block whose `this` a node sees. */
export const ownerOfThis = (node: Node, parents: Syntax["parents"]): Node | undefined =>
  ancestorsOf(node, parents).find(({ type }) => /^(Function|PropertyDefinition|StaticBlock)/.test(type));

function isDeclared(node: Acorn.PrivateIdentifier, parents: Syntax["parents"]): boolean {
  const members = ancestorsOf(node, parents).flatMap((body) => (body.type === "ClassBody" ? body.body : []));
  return members.some((member) => privateNameOf(member) === `#${node.name}`);
}

export type Member = Acorn.ClassBody["body"][number];

export const privateNameOf = (member: Member): string | undefined =>
  "key" in member && member.key.type === "PrivateIdentifier" ? `#${member.key.name}` : undefined;

/** The parts that ran when the function was defined. Their results travel, and they do not run again. */
function evaluatedOnce(root: Syntax["root"]): Node[] {
  if (root.type === "Property") return [root.key];
  if (root.type !== "ClassExpression") return [];
  const parts = root.body.body.flatMap((member): (Node | null | undefined | false)[] =>
    member.type === "StaticBlock"
      ? [member]
      : [
          member.computed && member.key,
          member.type === "PropertyDefinition" && member.static && member.value,
        ],
  );
  return [root.superClass, ...parts].filter((part): part is Node => Boolean(part));
}

/** The name in `x.name`, `x["name"]` or `x.#name`. */
export function memberName({ computed, property }: Acorn.MemberExpression): string | undefined {
  if (property.type === "PrivateIdentifier") return `#${property.name}`;
  if (property.type === "Literal") return String(property.value);
  return computed ? undefined : (property as Acorn.Identifier).name;
}

/** The members read from a free variable, if that is all that is done with it. */
export function membersUsed({ free, parents }: Syntax, name: string): string[] | undefined {
  const members = (free.get(name) ?? []).map(({ node }) => {
    const parent = parents.get(node);
    return parent?.type === "MemberExpression" && parent.object === node ? memberName(parent) : undefined;
  });
  return members.includes(undefined) ? undefined : [...new Set(members as string[])];
}
