import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Each entry point has a binary of its own, so that it loads none of the others' kernels. */
const BINARIES = [
  { entry: "kernels/index.ts", folder: "src/vision/image" },
  { entry: "kernels/audio/index.ts", folder: "src/audio" },
  { entry: "kernels/csv/index.ts", folder: "src/formats/csv" },
].filter(({ entry }) => existsSync(entry));
const IMPORT = /from "(\.[^"]*)"/g;
/** Vectors in functions that only other kernel files import; and mixing usize with u32, the same in wasm32. */
const QUIET = ["--disableWarning", "112", "--disableWarning", "201"];
const FLAGS = ["-O3", "--runtime", "stub", "--enable", "simd", "--noAssert", "--use", "abort=", ...QUIET];
/** Functions up to this many expressions are inlined. `inline.always(call)` inlines a larger one. */
const INLINE_SIZE = 120;

/** Biome cannot parse `@inline` on a function, and asc fixes its own limits, so this inlines before asc does. */
const inliner = (binaryen) => ({
  afterCompile(module) {
    binaryen.setOptimizeLevel(3);
    binaryen.setShrinkLevel(0);
    binaryen.setFlexibleInlineMaxSize(INLINE_SIZE);
    binaryen.setAlwaysInlineMaxSize(INLINE_SIZE);
    binaryen.setOneCallerInlineMaxSize(INLINE_SIZE);
    module.runPasses(["inlining-optimizing"]);
  },
});

function sourcesOf(entry) {
  const sources = new Set([entry]);
  for (const file of sources) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(IMPORT)) {
      sources.add(join(dirname(file), `${path}.ts`));
    }
  }
  return sources;
}

/**
 * Compiles `entry` into a module that holds the binary as text, which every runtime and bundler can load.
 * It is in a function, so that a thread that runs no kernel makes no copy of it.
 */
async function buildBinary({ entry, folder }) {
  const output = `${folder}/kernel-binary.generated.ts`;
  const hash = createHash("sha256").update(readFileSync(import.meta.filename));
  for (const file of sourcesOf(entry)) hash.update(readFileSync(file));
  const stamp = `// Built from ${entry} (${hash.digest("hex")})`;
  if (existsSync(output) && readFileSync(output, "utf8").startsWith(stamp)) return;

  const { main } = await import("assemblyscript/asc");
  const { default: binaryen } = await import("assemblyscript/binaryen");
  let binary;
  const { error } = await main([entry, "--outFile", "kernels.wasm", ...FLAGS], {
    stderr: process.stderr,
    transforms: [inliner(binaryen)],
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  writeFileSync(
    output,
    `${stamp}\nexport const kernelBase64 = (): string => "${binary.toString("base64")}";\n`,
  );
}

export async function buildKernels() {
  for (const binary of BINARIES) await buildBinary(binary);
}
