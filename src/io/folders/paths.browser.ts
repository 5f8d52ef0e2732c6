import { notInBrowser } from "../../page.browser.ts";

function refuse(): never {
  throw notInBrowser(
    "Opening a dataset from a folder",
    "Use an array of Files or URLs as the dataset, with transforms.decode().",
  );
}

export const sep = "/";
export {
  refuse,
  refuse as checkPath,
  refuse as datasetNotFound,
  refuse as isFile,
  refuse as isFolder,
  refuse as join,
};
