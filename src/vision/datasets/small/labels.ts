import { show } from "../../../checks.ts";
import { damagedFile } from "../damage.ts";

/** Copies one file's labels into `targets`, from index `start`. */
export function copyLabels(
  path: string,
  labels: ArrayLike<unknown>,
  classCount: number,
  targets: Int32Array,
  start = 0,
): void {
  for (let at = 0; at < labels.length; at++) {
    const label = labels[at] as number;
    if (!(Number.isInteger(label) && label >= 0 && label < classCount)) {
      throw damagedFile(path, `label ${at} is ${show(label)}, and there are ${classCount} classes`);
    }
    targets[start + at] = label;
  }
}
