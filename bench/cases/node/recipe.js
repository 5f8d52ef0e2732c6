import { transforms as T } from "batchmill/vision";

const MEAN = [0.485, 0.456, 0.406];
const STD = [0.229, 0.224, 0.225];

const RECIPES = {
  training: () => [T.randomResizedCrop(224), T.randomHorizontalFlip()],
  randAugment: () => [...RECIPES.training(), T.randAugment()],
  evaluation: () => [T.resize(256), T.centerCrop(224)],
};

export function stepsOf({ recipe, dtype }) {
  const ending = dtype === "uint8" ? [T.imageToTensor()] : [T.toTensor(), T.normalize(MEAN, STD)];
  return [...RECIPES[recipe](), ...ending];
}
