import { InvalidArgumentError } from "commander";

function refuse(rule: string): never {
  throw new InvalidArgumentError(`It must be ${rule}.`);
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  return (text) =>
    /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max
      ? Number(text)
      : refuse(`a whole number ${range}`);
}

const workerCount = integer(0, 1024);
const side = integer(1, 16_384);

export const workers = (text: string): number | "auto" => (text === "auto" ? text : workerCount(text));
export const workerCounts = (text: string): number[] =>
  text.split(",").map((part) => workerCount(part.trim()));
export const names = (text: string): string[] => text.split(",").map((name) => name.trim());

export function seconds(text: string): number {
  return Number(text) > 0 && Number(text) <= 3600 ? Number(text) : refuse("above 0, and at most 3600");
}

export function imageSize(text: string): number | [number, number] {
  const [, first, second] =
    /^(\d+)(?:[x×](\d+))?$/.exec(text) ?? refuse("one number, or height and width as in 240x320");
  return second ? [side(first), side(second)] : side(first);
}

export function byteCount(text: string): number {
  const [, amount, unit, binary] =
    /^(\d+(?:\.\d+)?) ?(?:([kmg])(i)?)?b?$/i.exec(text) ?? refuse("a size such as 500MB or 1GiB");
  const bytes = Math.round(
    Number(amount) * (binary ? 1024 : 1000) ** (unit ? "kmg".indexOf(unit.toLowerCase()) + 1 : 0),
  );
  return bytes > 0 ? bytes : refuse("above 0");
}
