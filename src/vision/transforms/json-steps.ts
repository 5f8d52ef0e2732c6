// Whatever `transforms` exports can be rebuilt from a pipeline's JSON.
import { declareSteps } from "../../portable.ts";
import { transformWithParams } from "./define.ts";
import * as transforms from "./index.ts";
import { imageProcessor } from "./processor/image-processor.ts";

declareSteps({ ...transforms, imageProcessor, transformWithParams });
