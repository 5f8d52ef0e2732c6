// Builds dist/: the kernels, the bundles, and (unless --no-types) the checked type declarations.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { buildKernels } from "./build-kernels.js";
import { bundle } from "./bundle.js";
import { pruneTypes } from "./prune-types.js";

rmSync("dist", { recursive: true, force: true });
await buildKernels();
await bundle();
if (!process.argv.includes("--no-types")) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
  pruneTypes();
}
