export { refuse as listFolder, refuse as placeOf, refuse as walk } from "./paths.browser.ts";
