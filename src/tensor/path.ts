// A path names a field by the keys that lead to it, as in "cameras.0.image". The whole sample's is "".

export function childPath(path: string, key: unknown): string {
  return path === "" ? String(key) : `${path}.${String(key)}`;
}

/** How a message refers to a path. */
export function pathText(path: string): string {
  return path === "" ? "the value" : `field "${path}"`;
}

export function shapeText(shape: readonly (number | null)[]): string {
  return `[${shape.map(String).join(", ")}]`;
}
