// What V8 knows about a function and the language hides. The session is in this thread: no port is opened,
// and every answer comes at once.
import type { Debugger, Runtime, Session } from "node:inspector";
import { requireHere, types } from "../host.node.ts";

export interface Scope {
  /** "Module", "Script", "Global", "Block", "Closure (name)" and so on. */
  readonly description: string;
  /** A copy of the variables, made when the scope was read. */
  readonly object: Record<string, unknown>;
}

export interface Internals {
  /** Innermost first, ending with the global scope. */
  readonly scopes: readonly Scope[];
  readonly location: Debugger.Location | undefined;
  /** For a bound function: its target, `this` and arguments. For a proxy: its target and handler. */
  readonly wraps: unknown[] | undefined;
}

type Argument = Runtime.RemoteObject | undefined;

interface Properties extends Runtime.GetPropertiesReturnType {
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
}

const GROUP = "batchmill";

/** Values pass between this code and the inspector through here. */
const mailbox: { value?: unknown } = {};
let remembered = new WeakMap<object, Internals>();
let connection: { session: Session; mailboxId: string } | undefined;

/** Throws on a runtime that has no inspector, or one that does not show scopes. */
export function connect(): NonNullable<typeof connection> {
  if (connection) return connection;
  const session: Session = new (requireHere("node:inspector") as typeof import("node:inspector")).Session();
  session.connect();
  const key = `batchmill.mailbox.${Math.random()}`;
  // Under Jest this code runs in a context of its own, and the inspector looks at the main one.
  const global = (requireHere("node:vm") as typeof import("node:vm")).runInThisContext("globalThis");
  Reflect.set(global, key, mailbox);
  try {
    connection = { session, mailboxId: "" };
    const { result } = post<Runtime.EvaluateReturnType>("Runtime.evaluate", {
      expression: `globalThis["${key}"]`,
    });
    connection.mailboxId = result.objectId as string;
    if (internalsOf(connect).scopes.length === 0) throw new Error("The inspector shows no scopes.");
    return connection;
  } catch (error) {
    connection = undefined;
    session.disconnect();
    throw error;
  } finally {
    Reflect.deleteProperty(global, key);
  }
}

export function post<Reply>(method: string, parameters: object = {}): Reply {
  let answer: { error: Error | null; reply: unknown } | undefined;
  connect().session.post(method, parameters, (error, reply) => {
    answer = { error, reply };
  });
  if (!answer) throw new Error(`The inspector did not answer ${method}.`);
  if (answer.error) throw answer.error;
  return answer.reply as Reply;
}

function callOnMailbox(functionDeclaration: string, args: Argument[] = []): Runtime.RemoteObject {
  return post<Runtime.CallFunctionOnReturnType>("Runtime.callFunctionOn", {
    objectId: connect().mailboxId,
    objectGroup: GROUP,
    functionDeclaration,
    arguments: args.map((arg) => ({
      objectId: arg?.objectId,
      value: arg?.objectId ? undefined : arg?.value,
      unserializableValue: arg?.unserializableValue,
    })),
  }).result;
}

/** The inspector's name for a live object. */
export function remoteIdOf(value: object): string {
  // Connecting uses the mailbox too.
  connect();
  mailbox.value = value;
  return callOnMailbox("function () { return this.value }").objectId as string;
}

export function liveValues(remotes: Argument[]): unknown[] {
  callOnMailbox("function (...values) { this.value = values }", remotes);
  return mailbox.value as unknown[];
}

/** Lets go of everything that the inspector was shown. */
export function release(): void {
  mailbox.value = undefined;
  remembered = new WeakMap();
  post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
}

const propertiesOf = (value: object) =>
  post<Properties>("Runtime.getProperties", {
    objectId: remoteIdOf(value),
    ownProperties: true,
    nonIndexedPropertiesOnly: true,
  });

/** As they were when first read since the last {@link release}. */
export function internalsOf(value: object): Internals {
  const internals = remembered.get(value) ?? readInternals(value);
  remembered.set(value, internals);
  return internals;
}

export function readInternals(value: object): Internals {
  const { internalProperties = [] } = propertiesOf(value);
  const find = (name: string) =>
    internalProperties.find((property) => property.name === `[[${name}]]`)?.value;
  const [scopes, target, boundThis, boundArgs, proxied, handler] = liveValues(
    ["Scopes", "TargetFunction", "BoundThis", "BoundArgs", "Target", "Handler"].map(find),
  );
  const bound = target ? [target, boundThis, ...Array.from(boundArgs as unknown[])] : undefined;
  return {
    scopes: Array.from((scopes ?? []) as Scope[]),
    location: find("FunctionLocation")?.value,
    wraps: proxied ? [proxied, handler] : bound,
  };
}

/** An object's private fields, in the order in which they were added: a base class's come first. */
export function privateFieldsOf(value: object): [name: string, value: unknown][] {
  const fields = (propertiesOf(value).privateProperties ?? []).filter((field) => field.value);
  const values = liveValues(fields.map((field) => field.value));
  return fields.map(({ name }, index) => [name, values[index]]);
}

/** The entries of a WeakMap, or of a WeakSet, whose members count as keys. */
export function weakEntriesOf(collection: object): [key: unknown, value: unknown][] {
  const listed = propertiesOf(collection).internalProperties?.find(({ name }) => name === "[[Entries]]");
  const entries = (liveValues([listed?.value])[0] ?? []) as { key?: unknown; value: unknown }[];
  return Array.from(entries, (entry) =>
    "key" in entry ? [entry.key, entry.value] : [entry.value, undefined],
  );
}

/** Every WeakMap of this realm. It walks the whole heap. */
export function allWeakMaps(): WeakMap<object, unknown>[] {
  const { objects } = post<Runtime.QueryObjectsReturnType>("Runtime.queryObjects", {
    prototypeObjectId: remoteIdOf(WeakMap.prototype),
    objectGroup: GROUP,
  });
  return Array.from(liveValues([objects])[0] as WeakMap<object, unknown>[]).filter(types().isWeakMap);
}

/** The innermost scope that declares `name`, the global one aside. */
export const scopeWith = (scopes: readonly Scope[], name: string): Scope | undefined =>
  scopes.find(({ description, object }) => description !== "Global" && name in object);

/** The scope of the module that a function was written in. Only the global ones lie outside it. */
export const outermost = (scopes: readonly Scope[]): Scope | undefined =>
  scopes.findLast(({ description }) => !/^(Global|Script)$/.test(description));

export function variableIn(scope: Scope, name: string): unknown {
  try {
    return scope.object[name];
  } catch {
    // Declared, but not yet initialised.
    return undefined;
  }
}
