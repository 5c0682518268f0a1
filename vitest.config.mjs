import { defineConfig } from "vitest/config";

// `--mode full` adds the exhaustive tests.
export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: mode === "full" ? [] : ["**/*.slow.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // The end-to-end tests wait on git and on hooks, and a loaded machine must not fail them.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: "100%",
  },
}));
