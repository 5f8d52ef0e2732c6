export {
  type TfDataset,
  type TfDatasetOptions,
  type TfExample,
  toTfDataset,
} from "./tf-dataset.ts";
export { type TfCore, type TfTensorOptions, type TfTensors, toTfTensors } from "./tf-tensors.ts";
