import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Vitest would leave a core free, but these tests spend much of their time waiting.
    maxWorkers: "100%",
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Node itself loads the built package, so that tests and their workers run what users run.
    server: { deps: { external: [/\/dist\/node\//] } },
  },
});
