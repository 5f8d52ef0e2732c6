export { refuse as readAnnotation } from "../files.browser.ts";
