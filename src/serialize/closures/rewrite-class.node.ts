// Changes a class's text so that defining it again runs none of its code, and its private members can be reached.
import type { ClassExpression, MethodDefinition, PropertyDefinition } from "acorn";
import { Refusal } from "../description.ts";
import type { Key } from "../properties.ts";
import { type Callable, textOf } from "../reflect.ts";
import type { Edit } from "./edits.ts";
import { type Member, memberName, type Node, privateNameOf, type Syntax, syntaxOf } from "./syntax.node.ts";

export interface Surroundings {
  readonly prefix: string;
  /** Makes `value` a need, and gives the text that stands for it. */
  need(value: unknown): string;
  variable(name: string): unknown;
}

const membersOf = (fn: object): Member[] => {
  const { root } = syntaxOf(textOf(fn));
  return root.type === "ClassExpression" ? root.body.body : [];
};

const isStatic = (member: Member) => member.type === "StaticBlock" || member.static;

export const privateMembers = (fn: object, statics: boolean): Member[] =>
  membersOf(fn).filter((member) => privateNameOf(member) && isStatic(member) === statics);

export const privateFieldNames = (fn: object, statics: boolean): string[] =>
  privateMembers(fn, statics).flatMap(
    (member) => (member.type === "PropertyDefinition" && privateNameOf(member)) || [],
  );

export function rewriteClass(fn: Callable, syntax: Syntax, parent: unknown, around: Surroundings): Edit[] {
  const { superClass, body } = syntax.root as ClassExpression;
  const { prefix, need } = around;
  const edits: Edit[] = [];
  const replace = (node: Node, text: string) => edits.push([node.start, node.end, text]);
  const insert = (at: number, text: string) => edits.push([at, at, text]);
  const canBeBlank = privateMembers(fn, false).length > 0;
  const keys = methodKeys(fn);
  if (superClass && superClass.type !== "Literal") replace(superClass, ` ${need(parent)}`);
  for (const member of body.body) {
    if (member.type === "StaticBlock") {
      replace(member, ";");
    } else if (member.type === "PropertyDefinition" && member.static) {
      replace(member, privateNameOf(member) ? `static ${privateNameOf(member)};` : ";");
    } else if (member.type === "PropertyDefinition") {
      if (member.computed) replace(member.key, need(fieldKey(member, around)));
      if (!canBeBlank || !member.value) continue;
      insert(member.value.start, `${prefix}blank?void 0:(`);
      insert(member.value.end, ")");
    } else if (member.computed) {
      // A method that has since been replaced goes under a key that nobody has.
      replace(member.key, need(keys.get(member) ?? Symbol("replaced")));
    } else if (member.kind === "constructor" && canBeBlank) {
      // The parameters move into an arrow function, since their defaults and patterns are code too.
      const { value } = member;
      insert(
        value.start,
        `(...${prefix}args){if(${prefix}blank){${superClass ? "super();" : ""}return}return(`,
      );
      insert(syntax.source.lastIndexOf(")", value.body.start) + 1, "=>");
      insert(value.end, `)(...${prefix}args)}`);
    }
  }
  if (body.body.some(privateNameOf)) insert(body.end - 1, accessText(fn, prefix));
  return edits;
}

/** A static block that hands out a `PrivateAccess`. */
function accessText(fn: Callable, prefix: string): string {
  const names = privateFieldNames(fn, false);
  const fields = names.map((name) => `o.${name}`);
  const [brand] = privateMembers(fn, false).map(privateNameOf);
  return `;static{${prefix}access={${[
    `names:${JSON.stringify(names)}`,
    `hasInstanceMembers:${Boolean(brand)}`,
    `has:o=>${brand ? `${brand} in o` : "false"}`,
    `read:o=>[${fields}]`,
    `write:(o,v)=>{[${fields}]=v}`,
    `writeStatics:v=>{[${privateFieldNames(fn, true).map((name) => `this.${name}`)}]=v}`,
    `setBlank:${prefix}on=>{${prefix}blank=${prefix}on}`,
    `evaluate:${prefix}text=>eval(${prefix}text)`,
  ]}}}`;
}

function fieldKey({ key }: PropertyDefinition, around: Surroundings): unknown {
  const evaluate = (node: Node): unknown => {
    if (node.type === "Literal") return node.value;
    if (node.type === "Identifier") return around.variable(node.name);
    const name = node.type === "MemberExpression" && memberName(node);
    return name ? Object(evaluate(node.object))[name] : undefined;
  };
  const value = evaluate(key);
  if (value !== undefined) return value;
  throw new Refusal(
    "has a field whose computed name is no longer known; assign it in the constructor instead",
  );
}

/** The key under which each method that the text declares still is. Those that were replaced are left out. */
function methodKeys(fn: Callable): Map<MethodDefinition, Key> {
  const { source } = syntaxOf(textOf(fn));
  const keys = new Map<MethodDefinition, Key>();
  for (const member of membersOf(fn)) {
    if (member.type !== "MethodDefinition" || member.kind === "constructor" || privateNameOf(member))
      continue;
    const holder = member.static ? fn : fn.prototype;
    const { key, kind, computed } = member;
    const written = key.type === "Identifier" ? key.name : String((key as { value: unknown }).value);
    const found = (computed ? Reflect.ownKeys(holder) : [written]).find((candidate) => {
      const method = Object.getOwnPropertyDescriptor(holder, candidate)?.[kind === "method" ? "value" : kind];
      return typeof method === "function" && source.endsWith(textOf(method), member.end);
    });
    if (found !== undefined) keys.set(member, found);
  }
  return keys;
}

/** The own keys of a class, or of its prototype, that evaluating its rewritten text does not bring back. */
export function keysToCopy(fn: Callable, statics: boolean): Key[] {
  const declared = [...methodKeys(fn)].flatMap(([member, key]) => (member.static === statics ? [key] : []));
  const own = Reflect.ownKeys(statics ? fn : fn.prototype);
  return own.filter((key) => key !== (statics ? "prototype" : "constructor") && !declared.includes(key));
}
