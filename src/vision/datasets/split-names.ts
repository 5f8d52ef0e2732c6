const VALIDATION = /^(val|valid|validation)$/;

/** Tools differ in case, and in their word for the validation set. */
export function findSplit(wanted: string, names: readonly string[]): string | undefined {
  const fold = (name: string) => name.toLowerCase().replace(VALIDATION, "val");
  return names.includes(wanted) ? wanted : names.find((name) => fold(name) === fold(wanted));
}

/** "train", or the only split there is, unless its name says that it is not for training. */
export function defaultSplit(names: readonly string[]): string {
  const isUnsplit = names.length === 1 && !/val|test/i.test(names[0]);
  return isUnsplit ? names[0] : "train";
}
