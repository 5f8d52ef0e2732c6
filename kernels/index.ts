export * from "./augment/index";
export * from "./fingerprint";
export * from "./jpeg/index";
export * from "./layout";
export * from "./memory";
export * from "./png/index";
export * from "./resample/index";
export * from "./webp/index";
