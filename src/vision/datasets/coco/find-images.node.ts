import { isFile, join, sep } from "../../../io/folders/paths.node.ts";
import { type CocoIndex, imagePathAt } from "./coco-index.ts";

const TRIED = 16;

/**
 * Label Studio and others write the paths that the images had on their server. If the names lead nowhere, the
 * images are looked for in `images`, and then by the last part of their names, as long as those all differ.
 */
export function findImages(index: CocoIndex): CocoIndex {
  const paths = (choice: CocoIndex, count: number) =>
    Array.from(choice.imageOrder.subarray(0, count), (_, at) => imagePathAt(choice, at));
  const areDistinct = (choice: CocoIndex) => {
    const all = paths(choice, choice.imageOrder.length);
    return new Set(all).size === all.length;
  };
  const folders = [index.imageFolder, join(index.imageFolder, "images") + sep];
  const choices = [false, true].flatMap((byLastPart) =>
    folders.map((imageFolder) => ({ ...index, imageFolder, byLastPart })),
  );
  const fits = (choice: CocoIndex) =>
    paths(choice, TRIED).some(isFile) && (!choice.byLastPart || areDistinct(choice));
  return choices.find(fits) ?? index;
}
