export { refuse as readObjects } from "../../../io/folders/paths.browser.ts";
