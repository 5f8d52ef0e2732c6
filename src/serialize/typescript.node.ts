/** Whether this program runs under tsx, whose hooks reach the workers too. */
export function isUnderTsx(): boolean {
  const flags = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? "").split(/\s+/)];
  return flags.some((flag) =>
    /^(--import=)?tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/](loader|esm[\\/]index)\.mjs$/.test(flag),
  );
}

/** The files that a TypeScript program may mean by `url`, the likeliest first. */
export const sourcesFor = (url: string): string[] => [
  url,
  url.replace(/\.([cm]?)js(x?)$/, ".$1ts$2"),
  ...[".ts", ".tsx", ".js", "/index.ts", "/index.js"].map((ending) => url + ending),
];
