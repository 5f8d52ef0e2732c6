import type { CheckReport } from "./report.ts";

type Found = Pick<
  CheckReport,
  "dataset" | "splits" | "damaged" | "wrongExtensions" | "duplicates" | "emptyClasses" | "flaws"
>;

/** What each code of a flaw is called, for one and for several, and whether it is only a warning. */
export const FLAWS: Record<string, readonly [one: string, many: string, isWarning?: true]> = {
  BOX_OUTSIDE: ["box outside its image", "boxes outside their images"],
  BOX_NEGATIVE: ["box of negative size", "boxes of negative size"],
  SIZE_MISMATCH: ["image of another size than annotated", "images of other sizes than annotated"],
  UNKNOWN_CLASS: ["unknown class", "uses of unknown classes"],
  UNKNOWN_IMAGE: ["file that annotates unknown images", "files that annotate unknown images"],
  SPLIT_SAMPLE: ["sample whose members lie apart", "samples whose members lie apart"],
  MERGED_SAMPLES: ["sample that is several", "samples that are several"],
  MISSING_MEMBER: ["sample that lacks a member", "samples that lack a member", true],
  BOX_EMPTY: ["box without area", "boxes without area", true],
  UNUSED_LABELS: ["label file without an image", "label files without an image", true],
  SPLIT_NOT_READ: ["split that was not read", "splits that were not read", true],
  NOT_DECODED: ["split that was not decoded", "splits that were not decoded", true],
  NOT_A_PICTURE: ["TIFF that is no picture", "TIFFs that are no pictures", true],
  SILENT: ["silent sound", "silent sounds", true],
};

/** Sorts what was found by its weight. Errors break training or spoil its evaluation; warnings do not. */
export function weigh({
  dataset,
  splits,
  damaged,
  wrongExtensions,
  duplicates,
  emptyClasses,
  flaws = [],
}: Found) {
  // ImageFolder refuses an empty folder, and a missing one shifts its labels. Other kinds list their classes.
  const inFolders = dataset.kind === "folders" || dataset.kind === "splits";
  return {
    errors: {
      emptySplits: splits.filter(({ samples }) => samples === 0),
      damaged,
      flaws: flaws.filter(({ weight }) => weight === "error"),
      leaks: duplicates.filter(({ acrossSplits }) => acrossSplits),
      conflicts: duplicates.filter(({ acrossSplits, acrossClasses }) => acrossClasses && !acrossSplits),
      emptyFolders: inFolders ? emptyClasses : [],
    },
    warnings: {
      wrongExtensions,
      flaws: flaws.filter(({ weight }) => weight === "warning"),
      repeats: duplicates.filter(({ acrossSplits, acrossClasses }) => !acrossSplits && !acrossClasses),
      unusedClasses: inFolders ? [] : emptyClasses,
    },
  };
}

export const countAll = (groups: Record<string, readonly unknown[]>) =>
  Object.values(groups).reduce((sum, { length }) => sum + length, 0);
