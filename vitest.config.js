import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Node itself loads the built package, so that tests and their workers run what users run.
    server: { deps: { external: [/\/dist\/node\//] } },
  },
});
