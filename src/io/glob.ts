const STARS = /(?<=^|\/)\*\*(?:\/|$)|\*+|./gs;
const STARS_AND_CLASSES = /(?<=^|\/)\*\*(?:\/|$)|\*+|\[!?\]?[^\]/]*\]|./gs;

/**
 * What a glob matches of paths whose parts are joined by "/". `*` stays within a part, and a part that is `**`
 * stands for any number of them. `?`, `[a-z]` and `[!a-z]` count only with `classes`: names often hold them.
 */
export function globToRegExp(glob: string, { classes = false } = {}): RegExp {
  const source = glob.replace(classes ? STARS_AND_CLASSES : STARS, (token, at: number) => {
    if (token === "**/") return "(?:[^/]+/)*";
    if (token === "**" && at === glob.length - 2 && (at === 0 || glob[at - 1] === "/")) return ".+";
    if (token[0] === "*") return "[^/]*";
    if (token.length > 1) {
      const members = token.slice(1, -1).replace(/[\\\]^[]/g, "\\$&");
      return `(?!/)[${members.replace(/^!/, "^")}]`;
    }
    return classes && token === "?" ? "[^/]" : token.replace(/[\\^$.+?()[\]{}|]/, "\\$&");
  });
  return new RegExp(`^${source}$`, "s");
}
