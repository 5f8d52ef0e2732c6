export { refuse as readAnnotation } from "../../../io/folders/paths.browser.ts";
