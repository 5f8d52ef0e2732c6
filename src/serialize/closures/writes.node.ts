// Finds the buffers that travelling code appears to write to, so that scratch space is not shared between threads.
// It follows variables, members, views and calls through the live values; it runs none of the user's code.
import { isProxy } from "../host.node.ts";
import { type Callable, classOf, isNative, isObject, ownValue, prototypesOf, textOf } from "../reflect.ts";
import { internalsOf, privateFieldsOf, scopeWith, variableIn } from "./inspector.node.ts";
import { memberName, type Node, syntaxOf } from "./syntax.node.ts";

const WRITES_TO_SELF = /^(set(?:[A-Z]\w*\d+)?|fill|copyWithin|sort|reverse|write\w*|swap\d+)$/;
const WRITES_TO_ARGUMENT =
  /^(read|readSync|readv|copy|encodeInto|randomFill|randomFillSync|getRandomValues|store|add|sub|exchange|compareExchange)$/;
const MAX_CALL_DEPTH = 4;
const MAX_VALUES = 1000;

/** `nodes` is everything that travels. `thisOf` knows the receivers of arrow functions. */
export function writtenBuffers(nodes: readonly unknown[], thisOf: (fn: object) => unknown): Set<unknown> {
  const written = new Set<unknown>();
  const objects = nodes.filter((node): node is object => isObject(node) && !isProxy(node));
  for (const fn of objects.filter(isReadable)) {
    let receivers: unknown[] | undefined;
    const selves = () => {
      receivers ??= thisOf(fn) ? [thisOf(fn)] : objects.filter((object) => isReceiver(object, fn));
      return receivers;
    };
    trace(fn, selves, [], written, MAX_CALL_DEPTH);
  }
  return written;
}

const isReadable = (value: unknown): value is Callable =>
  typeof value === "function" && !isProxy(value) && !isNative(value);

function isReceiver(object: object, fn: Callable): boolean {
  if (object === fn || ownValue(object, fn.name) === fn) return true;
  if (Object.getPrototypeOf(object) === Object.prototype) return false;
  return prototypesOf(object).some((level) => classOf(level) === fn || ownValue(level, fn.name) === fn);
}

function membersOf(value: unknown, name: string | undefined): unknown[] {
  if (!isObject(value) || isProxy(value)) return [];
  if (ArrayBuffer.isView(value)) return name === "buffer" ? [value] : [];
  if (name?.startsWith("#"))
    return privateFieldsOf(value).flatMap(([key, field]) => (key === name ? [field] : []));
  if (name !== undefined)
    return [value, ...prototypesOf(value)].map((level) => ownValue(level, name)).filter(isObject);
  if (value instanceof Map || Array.isArray(value))
    return (Array.isArray(value) ? value : [...value.values()]).slice(0, MAX_VALUES);
  return Object.keys(value)
    .slice(0, MAX_VALUES)
    .map((key) => ownValue(value, key));
}

function trace(
  fn: Callable,
  selves: () => unknown[],
  args: unknown[][],
  written: Set<unknown>,
  depth: number,
): void {
  const { root, parents, free } = syntaxOf(textOf(fn));
  const { scopes } = internalsOf(fn);
  /** By name, whatever the block: what a variable may hold. */
  const variables = new Map<string, unknown[]>();
  for (const name of free.keys()) {
    const scope = scopeWith(scopes, name);
    if (scope) variables.set(name, [variableIn(scope, name)]);
  }
  const members = (values: unknown[], name?: string) =>
    values.slice(0, MAX_VALUES).flatMap((value) => membersOf(value, name));

  function valuesOf(node: Node | null | undefined): unknown[] {
    switch (node?.type) {
      case "Identifier":
        return variables.get(node.name) ?? [];
      case "ThisExpression":
        return selves();
      case "MemberExpression":
        return members(valuesOf(node.object), memberName(node));
      case "ChainExpression":
        return valuesOf(node.expression);
      case "SequenceExpression":
        return valuesOf(node.expressions.at(-1));
      case "LogicalExpression":
        return [node.left, node.right].flatMap(valuesOf);
      case "ConditionalExpression":
        return [node.consequent, node.alternate].flatMap(valuesOf);
      case "NewExpression":
      case "CallExpression": {
        const [first] = node.arguments;
        const isView = first?.type === "MemberExpression" && memberName(first) === "buffer";
        if (isView) return valuesOf(first);
        if (node.type === "NewExpression")
          return valuesOf(first).filter((value) => value instanceof ArrayBuffer);
        const method = node.callee.type === "MemberExpression" ? node.callee : undefined;
        const name = method && memberName(method);
        if (name === "subarray") return valuesOf(method?.object);
        if (name === "slice") return valuesOf(method?.object).filter(Buffer.isBuffer);
        return name === "get"
          ? members(valuesOf(method?.object).filter((value) => value instanceof Map))
          : [];
      }
      default:
        return [];
    }
  }

  function bind(pattern: Node, values: unknown[]): void {
    if (pattern.type === "Identifier") {
      variables.set(pattern.name, [...new Set([...valuesOf(pattern), ...values.filter(isObject)])]);
    } else if (pattern.type === "AssignmentPattern") {
      bind(pattern.left, [...values, ...valuesOf(pattern.right)]);
    } else if (pattern.type === "ArrayPattern") {
      for (const element of pattern.elements) if (element) bind(element, members(values));
    } else if (pattern.type === "ObjectPattern") {
      for (const property of pattern.properties) {
        if (property.type !== "Property") continue;
        bind(
          property.value,
          members(values, property.key.type === "Identifier" ? property.key.name : undefined),
        );
      }
    } else if (pattern.type === "MemberExpression" && pattern.computed) {
      mark(valuesOf(pattern.object));
    }
  }

  function mark(values: unknown[]): void {
    for (const value of values)
      if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) written.add(bufferOf(value));
  }

  const signature = root.type === "Property" ? root.value : root;
  if ("params" in signature) for (const [i, param] of signature.params.entries()) bind(param, args[i] ?? []);
  for (const node of parents.keys()) {
    if (node.type === "VariableDeclarator") bind(node.id, valuesOf(node.init));
    else if (node.type === "AssignmentExpression") bind(node.left, valuesOf(node.right));
    else if (node.type === "UpdateExpression") bind(node.argument, []);
    else if (node.type === "CallExpression") {
      const { callee } = node;
      const name =
        (callee.type === "MemberExpression" ? memberName(callee) : "name" in callee && callee.name) || "";
      const receivers = () => (callee.type === "MemberExpression" ? valuesOf(callee.object) : []);
      const values = node.arguments.map(valuesOf);
      if (WRITES_TO_SELF.test(name)) mark(receivers());
      if (WRITES_TO_ARGUMENT.test(name)) mark(values.flat());
      if (depth === 0 || !values.some((candidates) => candidates.some((value) => holdsView(value, 2))))
        continue;
      for (const target of valuesOf(callee).filter(isReadable))
        trace(target, receivers, values, written, depth - 1);
    }
  }
}

const holdsView = (value: unknown, depth: number): boolean =>
  ArrayBuffer.isView(value) ||
  value instanceof ArrayBuffer ||
  (depth > 0 && membersOf(value, undefined).some((member) => holdsView(member, depth - 1)));

const bufferOf = (value: ArrayBufferView | ArrayBuffer) => (ArrayBuffer.isView(value) ? value.buffer : value);
