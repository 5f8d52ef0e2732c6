import { openPort } from "../../workers/port.browser.ts";
import { serveTasks } from "./worker-service.ts";

/** A bundled module has no address to import later, so `modules` hold all that may arrive by name. */
export function startWebWorker(...modules: object[]): void {
  // Held, so that no bundler takes them for unused.
  Reflect.set(globalThis, Symbol.for("batchmill.modules"), modules);
  serveTasks(openPort());
}
