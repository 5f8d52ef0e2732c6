// How this worker's modules still differ from the main thread's, once it is set up.

const checks: (() => string | undefined)[] = [];

/** `check` runs last, since `workerInit` may yet remove the difference. It gives the warning, if there is one. */
export function checkLater(check: () => string | undefined): void {
  checks.push(check);
}

export const takeWarnings = (): string[] => checks.splice(0).flatMap((check) => check() ?? []);
