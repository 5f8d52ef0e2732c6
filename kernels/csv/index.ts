export { stackBase } from "../memory";
export { scanNumbers } from "./numbers";
export { splitPlain } from "./split";
export { joinCells } from "./text";
