export {
  refuse as listImageNet,
  refuse as openVoc,
  refuse as readCifar,
  refuse as readCoco,
  refuse as readMnist,
} from "./files.browser.ts";
