import type { CheckReport } from "./report.ts";

type Found = Pick<
  CheckReport,
  "dataset" | "splits" | "damaged" | "wrongExtensions" | "duplicates" | "emptyClasses"
>;

/** Sorts what was found by its weight. Errors break training or spoil its evaluation; warnings do not. */
export function weigh({ dataset, splits, damaged, wrongExtensions, duplicates, emptyClasses }: Found) {
  // ImageFolder refuses an empty folder, and a missing one shifts its labels. Other kinds list their classes.
  const inFolders = dataset.kind === "folders" || dataset.kind === "splits";
  return {
    errors: {
      emptySplits: splits.filter(({ samples }) => samples === 0),
      damaged,
      leaks: duplicates.filter(({ acrossSplits }) => acrossSplits),
      conflicts: duplicates.filter(({ acrossSplits, acrossClasses }) => acrossClasses && !acrossSplits),
      emptyFolders: inFolders ? emptyClasses : [],
    },
    warnings: {
      wrongExtensions,
      repeats: duplicates.filter(({ acrossSplits, acrossClasses }) => !acrossSplits && !acrossClasses),
      unusedClasses: inFolders ? [] : emptyClasses,
    },
  };
}

export const countAll = (groups: Record<string, readonly unknown[]>) =>
  Object.values(groups).reduce((sum, { length }) => sum + length, 0);
