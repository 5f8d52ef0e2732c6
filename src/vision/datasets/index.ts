export type { ClassToIndex, Label } from "../../datasets/labelled/labelled-dataset.ts";
export type { DownloadOptions, DownloadProgress } from "../../io/download/options.ts";
export type { ClassList } from "../../io/folders/list-classes.ts";
export { type CaptionedImage, CocoCaptions, type CocoCaptionsOptions } from "./coco/coco-captions.ts";
export { CocoDetection, type CocoDetectionOptions, type CocoSample } from "./coco/coco-detection.ts";
export type { CocoAnnotation, CocoCategory, CocoImage } from "./coco/coco-index.ts";
export type { CocoMasks, CocoPolygons, CocoTarget } from "./coco/coco-target.ts";
export { DatasetFolder, type DatasetFolderOptions } from "./folder/dataset-folder.ts";
export { ImageFiles, type ImageFilesOptions } from "./folder/image-files.ts";
export { ImageFolder, type ImageFolderOptions } from "./folder/image-folder.ts";
export { ImageNet, type ImageNetOptions } from "./imagenet/imagenet.ts";
export { CIFAR10, CIFAR100, type CIFAROptions } from "./small/cifar.ts";
export { FashionMNIST, MNIST, type MNISTOptions } from "./small/mnist.ts";
export { VOCDetection, type VOCDetectionOptions, type VOCSample } from "./voc/voc-detection.ts";
export { type SegmentedImage, VOCSegmentation, type VOCSegmentationOptions } from "./voc/voc-segmentation.ts";
export type { VOCAnnotation, VOCTarget, XmlElement } from "./voc/voc-target.ts";
export {
  YoloDetection,
  type YoloDetectionOptions,
  type YoloSample,
  type YoloTarget,
} from "./yolo/yolo-detection.ts";
export type { YoloObject } from "./yolo/yolo-set.ts";
