import { createHash } from "node:crypto";
import { parse } from "acorn";

export const hashOf = (texts) => createHash("sha256").update(texts.join()).digest("hex").slice(0, 10);

/**
 * Rewrites a built file so that a second copy of it in one thread gives out the first one's exports: classes,
 * registries and the kernels' memory must be one. A browser's bundler builds our worker's script and the user's module
 * apart, and tsx compiles the package to CommonJS for `require` while `import()` loads it as it is.
 * Exports become constants, so none may be assigned later. `build` is the hash of all the files, which keeps two
 * versions of the package apart.
 */
export function runOnce(code, build) {
  const { body } = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const textOf = (nodes) => nodes.map(({ start, end }) => code.slice(start, end)).join("\n");
  const imports = body.filter(({ type }) => type === "ImportDeclaration");
  const exports = body.filter(({ type }) => /^Export(Named|All)Declaration$/.test(type));
  const moved = new Set([...imports, ...exports]);
  if (body.every((node) => moved.has(node))) return code;
  // Each with the comments before it.
  const statements = body.map((node, i) =>
    code.slice(body[i - 1]?.end ?? 0, moved.has(node) ? node.start : node.end),
  );
  const localsOf = (nodes) =>
    nodes.flatMap(({ specifiers = [] }) => specifiers.map(({ local }) => local.name));
  const imported = new Set(localsOf(imports));
  const own = new Set(
    localsOf(exports.filter(({ source }) => !source)).filter((name) => !imported.has(name)),
  );
  const names = [...own].join(", ");
  const key = `batchmill.${hashOf([build, code])}`;
  const run = `(function () {\n${statements.join("")}\nreturn [${names}];\n})()`;
  return `${textOf(imports)}\nconst [${names}] = globalThis[Symbol.for("${key}")] ??= ${run};\n${textOf(exports)}\n`;
}
