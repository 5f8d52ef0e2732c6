export { refuseWithoutInspector as makeTwins } from "../private-fields.ts";
