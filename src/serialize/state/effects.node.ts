// Steps that a packet has a worker take, beside making its values.
import { messageOf } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { checkLater } from "../drift.ts";
import { requireHere } from "../host.node.ts";
import { importModule } from "../modules.ts";

export function warnInWorker(text: string): void {
  checkLater(() => text);
}

/** A failure is only reported, since the code that travels may have no need of this module. */
export async function runForEffects(kind: string, address: string): Promise<void> {
  try {
    await (kind === "require" ? requireHere(address) : importModule(address));
  } catch (error) {
    warnInWorker(
      `Workers lack the effects of a module: ${messageOf(error)}\nIf they need it, do its setup inside perWorker(() => …).`,
    );
  }
}

export function warnIfUnset(value: unknown, text: string): void {
  if (value === undefined || value === null) warnInWorker(text);
}

export function setInGlobal(key: string | symbol, field: string, value: unknown): void {
  Reflect.set(Object(Reflect.get(globalThis, key)), field, value);
}

portable(import.meta.url, { setInGlobal, warnInWorker, runForEffects, warnIfUnset });
