export * from "./augment/index";
export * from "./jpeg/index";
export * from "./layout";
export * from "./memory";
export * from "./resample/index";
