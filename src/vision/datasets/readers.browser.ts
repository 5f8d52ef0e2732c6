export {
  refuse as listImageNet,
  refuse as openVoc,
  refuse as readCifar,
  refuse as readCoco,
  refuse as readMnist,
} from "../../io/folders/paths.browser.ts";
