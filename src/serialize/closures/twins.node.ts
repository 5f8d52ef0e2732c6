// Only a class's own constructor can give an object its private members, and running it again is not safe. So an
// instance of a class that was not compiled here gets the members of a twin: a copy of the class with the same variables.
import { compile, privateAccess } from "../compile.ts";
import { accessTo, facadeOf, refuseWithoutInspector, twins } from "../private-fields.ts";
import { type Callable, isClass, isNative } from "../reflect.ts";
import { Blueprint } from "./blueprint.node.ts";
import { connect, internalsOf, release } from "./inspector.node.ts";
import { privateMembers } from "./rewrite-class.node.ts";
import { stopListening } from "./scripts.node.ts";

/** Makes twins of `last` and of its parents, up to the first that has private members. */
export function makeTwins(last: Callable): void {
  try {
    connect();
  } catch (error) {
    refuseWithoutInspector(error);
  }
  const line: Callable[] = [];
  for (
    let fn = last;
    typeof fn === "function" && !isNative(fn) && isClass(fn);
    fn = Object.getPrototypeOf(fn)
  ) {
    line.unshift(fn);
  }
  const first = line.findIndex((fn) => !privateAccess.has(fn) && privateMembers(fn, false).length > 0);
  try {
    for (const fn of line.slice(first)) if (!twins.has(fn)) twins.set(fn, twinOf(fn));
  } finally {
    stopListening();
    release();
  }
}

function twinOf(original: Callable): Callable {
  const parent = Object.getPrototypeOf(original);
  const blueprint = new Blueprint(original, internalsOf(original), { parent: twins.get(parent) ?? parent });
  // Instances that the twin's methods make must have the twin's members, and be instances of the original.
  function construct(...args: unknown[]): object {
    construct.prototype = facadeOf(original.prototype);
    return Reflect.construct(fn, args, construct);
  }
  for (const { node } of blueprint.syntax.selfUses) {
    const user = blueprint.syntax.parents.get(node);
    if (user?.type === "MemberExpression" && user.property.type === "PrivateIdentifier") continue;
    const isNew = user?.type === "NewExpression" && user.callee === node;
    blueprint.replace(node, blueprint.need(isNew ? construct : original));
  }
  const { fn, assign } = compile(blueprint.finish(), blueprint.needs);
  assign(...blueprint.captures.map(({ value }) => value));
  if (privateAccess.has(fn)) accessTo(fn).writeStatics(blueprint.staticValues);
  return fn;
}
