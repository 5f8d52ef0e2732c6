export {
  refuse as listImageNet,
  refuse as listImages,
  refuse as openVoc,
  refuse as openYolo,
  refuse as readCifar,
  refuse as readCoco,
  refuse as readMnist,
} from "../../io/folders/paths.browser.ts";
