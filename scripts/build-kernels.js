import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const OUTPUT = "src/vision/image/kernel-binary.generated.ts";
const FLAGS = ["-O3", "--runtime", "stub", "--enable", "simd", "--noAssert", "--use", "abort="];

/** Compiles kernels/ into a module that holds the binary as text, which every runtime and bundler can load. */
export async function buildKernels() {
  const sources = readdirSync("kernels", { recursive: true }).filter((name) => name.endsWith(".ts"));
  const hash = createHash("sha256").update(FLAGS.join());
  for (const name of sources.sort()) hash.update(readFileSync(`kernels/${name}`));
  const stamp = `// Built from kernels/ (${hash.digest("hex")})`;
  if (existsSync(OUTPUT) && readFileSync(OUTPUT, "utf8").startsWith(stamp)) return;

  const { main } = await import("assemblyscript/asc");
  let binary;
  const { error } = await main(["kernels/index.ts", "--outFile", "kernels.wasm", ...FLAGS], {
    stderr: process.stderr,
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  writeFileSync(OUTPUT, `${stamp}\nexport const KERNEL_BASE64: string = "${binary.toString("base64")}";\n`);
}
