import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const OUTPUT = "src/vision/image/kernel-binary.generated.ts";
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

/** Compiles kernels/ into a module that holds the binary as text, which every runtime and bundler can load. */
export async function buildKernels() {
  const sources = readdirSync("kernels", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const hash = createHash("sha256").update(`${FLAGS} ${INLINE_SIZE}`);
  for (const name of sources.sort()) hash.update(readFileSync(`kernels/${name}`));
  const stamp = `// Built from kernels/ (${hash.digest("hex")})`;
  if (existsSync(OUTPUT) && readFileSync(OUTPUT, "utf8").startsWith(stamp)) return;

  const { main } = await import("assemblyscript/asc");
  const { default: binaryen } = await import("assemblyscript/binaryen");
  let binary;
  const { error } = await main(["kernels/index.ts", "--outFile", "kernels.wasm", ...FLAGS], {
    stderr: process.stderr,
    transforms: [inliner(binaryen)],
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  writeFileSync(OUTPUT, `${stamp}\nexport const KERNEL_BASE64: string = "${binary.toString("base64")}";\n`);
}
