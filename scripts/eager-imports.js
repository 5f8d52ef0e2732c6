import { dirname, resolve } from "node:path";

/** Rewrites the module at `path`, so that each `import("./file.ts")` that `isEager` accepts is bundled with it. */
export function withEagerImports(source, path, isEager = () => true) {
  const imports = [];
  const body = source.replace(/(?<!typeof )\bimport\("(\.[^"]+)"\)/g, (call, specifier) => {
    if (!isEager(resolve(dirname(path), specifier))) return call;
    imports.push(`import * as eager${imports.length} from "${specifier}";`);
    return `Promise.resolve(eager${imports.length - 1})`;
  });
  return imports.join("") + body;
}
