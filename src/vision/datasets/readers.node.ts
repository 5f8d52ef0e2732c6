// What `open` loads on first use, and workers never do. One module, because each lazy one would split the
// bundle further, and every worker pays for every piece.
export { readCoco } from "./coco/read-coco.node.ts";
export { listImages } from "./folder/list-images.node.ts";
export { listImageNet } from "./imagenet/list-imagenet.node.ts";
export { readCifar } from "./small/read-cifar.node.ts";
export { readMnist } from "./small/read-mnist.node.ts";
export { openVoc } from "./voc/open-voc.node.ts";
export { openYolo } from "./yolo/open-yolo.node.ts";
