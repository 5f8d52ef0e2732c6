// biome-ignore lint/style/noRestrictedImports: kept until its importers have moved.
export * from "../../formats/tar/write-shards.browser.ts";
