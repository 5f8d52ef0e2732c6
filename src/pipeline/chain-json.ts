import { isPlainObject, show } from "../checks.ts";
import { FormatError, OptionError } from "../errors.ts";
import { declareSteps, hasRecipe, RECIPE, referenceTo, stepNamed } from "../portable.ts";
import { padCollate } from "../tensor/pad-collate.ts";
import { type Call, callsOf } from "./chain.ts";

const VERSION = 1;

/** One call of a chain. What JSON cannot hold, such as a source or a closure, is `{ "$input": name }`. */
export interface StepJSON {
  readonly op: string;
  readonly args: readonly unknown[];
  readonly others?: readonly (readonly StepJSON[])[];
}

/** A chain as `Pipeline.toJSON` describes it. */
export interface PipelineJSON {
  readonly version: number;
  readonly steps: readonly StepJSON[];
}

/** Globals may hold secrets, and modules are code: a file neither shows nor gives them. */
const isWorkerSetup = (option: string) => option === "workerGlobals" || option === "workerModules";

declareSteps({ padCollate });

export function chainToJSON(last: Call): PipelineJSON {
  const names = new Map<unknown, string>();
  const input = (value: unknown, wanted: string) => {
    const taken = new Set(names.values());
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
    if (!names.has(value)) names.set(value, name);
    return { $input: names.get(value) };
  };
  const encode = (value: unknown, name: string): unknown => {
    if (value === undefined) return { $undefined: true };
    if (typeof value === "number" && !Number.isFinite(value)) return { $number: String(value) };
    if (typeof value === "bigint") return { $bigint: String(value) };
    if (Array.isArray(value)) return encodeList(value, name);
    // An address may hold credentials.
    if (name === "schema" && typeof value === "string" && value.includes("://")) return input(value, name);
    if (isPlainObject(value) && !Object.keys(value).some((key) => key.startsWith("$"))) {
      const fields = Object.entries(value).filter(([, field]) => field !== undefined);
      const encodeField = (key: string, field: unknown) =>
        isWorkerSetup(key) ? input(field, key) : encode(field, key);
      return Object.fromEntries(fields.map(([key, field]) => [key, encodeField(key, field)]));
    }
    if (typeof value === "function" && hasRecipe(value)) {
      const [make, ...args] = value[RECIPE]({ sharesMemory: false });
      const builtIn = referenceTo(make)?.name ?? "";
      if (stepNamed(builtIn)) return { $builtIn: builtIn, args: encodeList(args, builtIn) };
    }
    const isJSON = value === null || ["string", "number", "boolean"].includes(typeof value);
    return isJSON ? value : input(value, (typeof value === "function" && value.name) || name);
  };
  const encodeList = (values: readonly unknown[], name: string) =>
    values
      .slice(0, values.findLastIndex((value) => value !== undefined) + 1)
      .map((value) => encode(value, name));
  const encodeChain = (chain: Call): StepJSON[] =>
    callsOf(chain).map(({ op, args, others }) => ({
      op,
      args:
        op === "from"
          ? [input(args[0], "source"), ...encodeList(args.slice(1), "sampler")]
          : encodeList(args, op),
      ...(others && { others: others.map(encodeChain) }),
    }));
  return { version: VERSION, steps: encodeChain(last) };
}

export function chainFromJSON(json: unknown, inputs: Readonly<Record<string, unknown>>): Call {
  const malformed = (what: string) => new FormatError("BAD_PIPELINE_JSON", `Pipeline.fromJSON: ${what}.`);
  if (!isPlainObject(json)) throw malformed(`expected what toJSON() gave, but got ${show(json)}`);
  if (json.version !== VERSION)
    throw malformed(
      `the JSON has version ${show(json.version)}, and this batchmill reads version ${VERSION}`,
    );

  const decode = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(decode);
    if (!isPlainObject(value)) return value;
    if ("$undefined" in value) return undefined;
    if ("$number" in value) return Number(value.$number);
    if (typeof value.$bigint === "string" && /^-?\d+$/.test(value.$bigint)) return BigInt(value.$bigint);
    if (typeof value.$input === "string") {
      if (Object.hasOwn(inputs, value.$input)) return inputs[value.$input];
      throw new OptionError(
        `Pipeline.fromJSON: the chain uses ${show(value.$input)}, which JSON cannot hold. Pass it in the second argument.`,
      );
    }
    if (typeof value.$builtIn === "string") {
      const make = stepNamed(value.$builtIn);
      if (!make)
        throw malformed(
          `${show(value.$builtIn)} is not a built-in step. For a transform, import "batchmill/vision" first`,
        );
      if (!Array.isArray(value.args)) throw malformed(`${value.$builtIn} has no list of args`);
      return make(...value.args.map(decode));
    }
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, decodeField(key, field)]));
  };
  const decodeField = (key: string, field: unknown) => {
    if (key.startsWith("$")) throw malformed(`${key} cannot be ${show(field)}`);
    if (isWorkerSetup(key) && !(isPlainObject(field) && typeof field.$input === "string"))
      throw malformed(`${key} must be given in the second argument, not in the JSON`);
    return decode(field);
  };
  const decodeChain = (steps: unknown): Call => {
    if (!Array.isArray(steps) || steps[0]?.op !== "from") throw malformed('the steps must begin with "from"');
    return steps.reduce((input: Call | undefined, step: StepJSON): Call => {
      if (typeof step?.op !== "string" || !Array.isArray(step.args))
        throw malformed(`${show(step)} is not a step`);
      if (step.others !== undefined && !Array.isArray(step.others))
        throw malformed(`the others of ${show(step.op)} are not a list`);
      return { op: step.op, args: step.args.map(decode), input, others: step.others?.map(decodeChain) };
    }, undefined);
  };
  return decodeChain(json.steps);
}
