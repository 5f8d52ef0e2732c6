// Works out the `this`, `super` and private names of a function that was written inside a class or an object.
import { Refusal } from "../description.ts";
import { isProxy } from "../host.node.ts";
import {
  type Callable,
  classOf,
  isClass,
  isObject,
  keyOf,
  ownValue,
  prototypesOf,
  textOf,
} from "../reflect.ts";
import type { Context } from "./blueprint.node.ts";
import type { Heap } from "./heap.node.ts";
import { isInPackage } from "./importable.node.ts";
import { type Internals, internalsOf, variableIn } from "./inspector.node.ts";
import { scriptOf } from "./scripts.node.ts";
import { ancestorsOf, type Node, ownerOfThis, privateNameOf, syntaxOf } from "./syntax.node.ts";

const receivers = new WeakMap<object, unknown>();

/** The `this` of an arrow function that has been described. */
export const receiverOf = (fn: object): unknown => receivers.get(fn);

/** `holders` are the objects through which `fn` was reached, nearest first. */
export function contextOf(
  fn: Callable,
  internals: Internals,
  holders: object[],
  heap: (need: string) => Heap,
): Context {
  const text = textOf(fn);
  const { root, usesThis, usesSuper, freePrivates } = syntaxOf(text);
  if (usesThis && !receivers.has(fn)) {
    const makers = holders.filter((holder) => gaveItself(holder, text, internals));
    const need = "is an arrow function that uses `this` (write `const self = this` and use that)";
    // A package's instances often hold others of their kind, and each has its own arrow functions.
    const isSettled =
      makers.length === 1 || (makers.length > 1 && isInPackage(scriptOf(fn, internals.location)?.url ?? ""));
    receivers.set(fn, isSettled ? makers[0] : heap(need).thisOf(fn));
  }
  const self = receivers.get(fn);
  const parent = root.type === "ClassExpression" ? Object.getPrototypeOf(fn) : undefined;
  if (!usesSuper && freePrivates.length === 0) return { self, parent };

  const captured = internals.scopes
    .slice(0, -1)
    .flatMap((scope) => Object.keys(scope.object).map((name) => variableIn(scope, name)));
  const levels = levelsOf([self, ...holders, ...captured.filter((value) => typeof value === "function")]);
  const classes = levels.flatMap((level) => classAround(level, text, internals) ?? []);
  const owner = classes.find((candidate) => freePrivates.every((name) => declares(candidate, name)));
  if (freePrivates.length > 0 && !owner) {
    throw new Refusal(`uses ${freePrivates[0]} apart from its class; pass the whole object instead`);
  }
  const home = levels.find((level) =>
    usesThis ? classAround(level, text, internals) || hasMethodAround(level, text) : keyOf(level, fn),
  );
  if (usesSuper && !home) throw new Refusal("uses super apart from its class; pass the whole object instead");
  return {
    self,
    parent: parent ?? (home && Object.getPrototypeOf(home)),
    owner: freePrivates.length > 0 ? owner : undefined,
  };
}

/** Objects and all their prototypes. */
export const levelsOf = (values: unknown[]): object[] =>
  values
    .filter((value) => isObject(value) && !isProxy(value))
    .flatMap((value) => [value as object, ...prototypesOf(value as object)]);

/** The class that `level` is, or is the prototype of, if `text` was written inside it. */
export function classAround(level: object, text: string, { location }: Internals): Callable | undefined {
  const owner = typeof level === "function" ? (level as Callable) : classOf(level);
  if (!owner || !isClass(owner) || textOf(owner) === text || !textOf(owner).includes(text)) return undefined;
  return internalsOf(owner).location?.scriptId === location?.scriptId ? owner : undefined;
}

const hasMethodAround = (level: object, text: string) =>
  Object.getOwnPropertyNames(level).some((key) => {
    const method = ownValue(level, key);
    return (
      typeof method === "function" &&
      !isClass(method) &&
      textOf(method) !== text &&
      textOf(method).includes(text)
    );
  });

function declares(owner: Callable, name: string): boolean {
  const { root } = syntaxOf(textOf(owner));
  return root.type === "ClassExpression" && root.body.body.some((member) => privateNameOf(member) === name);
}

/** Whether the arrow function `text` is one that instances of `holder`'s class store in themselves. */
function gaveItself(holder: object, text: string, internals: Internals): boolean {
  const isStatic = typeof holder === "function";
  return levelsOf([holder]).some((level) => {
    const owner = classAround(level, text, internals);
    if (!owner) return false;
    const { source, parents } = syntaxOf(textOf(owner));
    const arrows = [...parents.keys()].filter(
      (node) => node.type === "ArrowFunctionExpression" && source.slice(node.start, node.end) === text,
    );
    const isStored = (arrow: Node) => {
      const scope = ownerOfThis(arrow, parents);
      const line = ancestorsOf(arrow, parents);
      if (line.filter(({ type }) => type === "ClassBody").length > 1) return false;
      const member = scope?.type === "FunctionExpression" ? parents.get(scope) : scope;
      if (!member || !("static" in member) || member.static !== isStatic) return false;
      if (member.type === "PropertyDefinition" || member.kind === "constructor") return true;
      return line.some(
        (node) =>
          node.type === "AssignmentExpression" &&
          node.left.type === "MemberExpression" &&
          node.left.object.type === "ThisExpression",
      );
    };
    return arrows.length > 0 && arrows.every(isStored);
  });
}
