// The reference: a page for each entry point, with comments, examples and signatures.
import { REPORT_PATH } from "./report.js";

export const REFERENCE_FOLDER = "docs/api";

const WIDTH = 110;
/** Past this length, a signature is type arithmetic that its comment explains better. */
const LONGEST_TYPE = 230;
const LONGEST_OVERLOAD = 400;

function pageOf({ entry, namespace }) {
  const name = entry.split("/").at(-1);
  return namespace ? `${name}-${namespace}.md` : `${name}.md`;
}

const titleOf = ({ entry, namespace }) => (namespace ? `\`${namespace}\` in \`${entry}\`` : `\`${entry}\``);

function wrap(text, prefix = "") {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - prefix.length - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line) => prefix + line);
}

/** Puts each parameter of a long signature on a line of its own. */
function layOut(signature, indent = "") {
  const text = signature.replace(/^readonly /, "");
  const open = /^[\w ]+(<[\w, ]+>)?\(/.exec(text)?.[0];
  if (indent.length + text.length <= WIDTH || !open) return [`${indent}${text};`];
  const lines = [open];
  let [start, depth] = [open.length, 0];
  for (const { 0: mark, index } of text.matchAll(/=>|[<>()[\]{},]/g)) {
    if (index < start || mark === "=>") continue;
    if ("<([{".includes(mark)) depth++;
    else if (depth > 0) depth -= Number(mark !== ",");
    else {
      lines.push(`  ${text.slice(start, index).trim()},`);
      start = index + 1;
      if (mark === ")") break;
    }
  }
  return [...lines, `)${text.slice(start)};`].map((line) => indent + line);
}

function codeOf({ signatures, members }) {
  if (!members) {
    return signatures
      .map(({ brief }) =>
        brief.length > LONGEST_TYPE ? brief.replace(/^(type [^=]+=).* \? .*/, "$1 …") : brief,
      )
      .filter((brief) => signatures.length === 1 || brief.length <= LONGEST_OVERLOAD)
      .flatMap((brief) => layOut(brief));
  }
  // Fields such as "~steps" exist only for the compiler, and every error has a name.
  const shown = members.filter(({ name, text }) => !name?.startsWith('"~') && text !== "name: string");
  if (shown.length === 0) return [`${signatures[0].brief} {}`];
  const body = shown.flatMap(({ brief, comment }) => {
    const lines = layOut(brief, "  ");
    const beside = `${lines[0]} // ${comment}`;
    return comment && lines.length === 1 && beside.length <= WIDTH
      ? [beside]
      : [...wrap(comment, "  // "), ...lines];
  });
  return [`${signatures[0].brief} {`, ...body, "}"];
}

/** Gives each item the anchor that GitHub gives its heading: `tensor` and `Tensor` differ by a suffix. */
function anchorsOf(items) {
  const counts = new Map();
  return items.map(({ name, symbol }) => {
    const slug = name.toLowerCase();
    const earlier = counts.get(slug) ?? 0;
    counts.set(slug, earlier + 1);
    return [symbol, { name, anchor: earlier ? `${slug}-${earlier}` : slug }];
  });
}

function groupsOf(items) {
  const isClass = ({ isValue, members }) => isValue && members;
  return [
    ["Classes", items.filter(isClass)],
    ["Functions and constants", items.filter((item) => item.isValue && !isClass(item))],
    ["Types", items.filter(({ isValue }) => !isValue)],
  ].filter(([, group]) => group.length > 0);
}

/** The unexported aliases on a page that are short enough to help. */
function shorthandsOf({ items }, hidden) {
  const lines = hidden
    .filter(({ symbol, members }) => !members && items.some(({ mentions }) => mentions.has(symbol)))
    .map(({ signatures }) => `${signatures[0].brief};`)
    .filter((line) => line.length <= WIDTH && !/ \? | in /.test(line));
  if (lines.length === 0) return [];
  return ["## Shorthands", "Used above, and not exported.", ["```ts", ...lines, "```"].join("\n")];
}

/** Its own, or else those of its members, such as `open`. */
export function examplesOf({ signatures, members = [] }) {
  const own = signatures.flatMap(({ examples }) => examples);
  return own.length > 0 ? own : members.flatMap(({ examples }) => examples).slice(0, 1);
}

function renderPage(module, places, hidden) {
  const link = (symbol) => {
    const { name, page, anchor } = places.get(symbol);
    return `[${name}](${page === pageOf(module) ? "" : page}#${anchor})`;
  };
  const section = (item) => {
    const comments = item.signatures.map(({ comment }) => comment).filter(Boolean);
    const examples = examplesOf(item);
    const related = [...item.mentions].filter((symbol) => places.has(symbol)).map(link);
    return [
      `### ${item.name}`,
      ...comments.map((comment) => wrap(comment).join("\n")),
      ...(examples.length > 0 ? [["```js", ...examples, "```"].join("\n")] : []),
      ["```ts", ...codeOf(item), "```"].join("\n"),
      ...(related.length > 0 ? [`See ${related.sort().join(", ")}.`] : []),
    ];
  };
  const groups = groupsOf(module.items);
  return [
    `# ${titleOf(module)}`,
    "Part of the [API reference](README.md).",
    ...groups.map(([title, items]) => `**${title}:** ${items.map(({ symbol }) => link(symbol)).join(", ")}`),
    ...groups.flatMap(([title, items]) => [`## ${title}`, ...items.flatMap(section)]),
    ...shorthandsOf(module, hidden),
  ].join("\n\n");
}

/** The pages' texts, by file name. */
export function renderReference({ modules, hidden }) {
  const places = new Map(
    modules.flatMap((module) =>
      anchorsOf(groupsOf(module.items).flatMap(([, items]) => items)).map(([symbol, place]) => [
        symbol,
        { ...place, page: pageOf(module) },
      ]),
    ),
  );
  const contents = [
    "# API reference",
    "`npm run api` writes these pages from the package's type declarations. They leave out `readonly` and the\n" +
      "constraints of type parameters. A type name that has no entry is one that the compiler works out.\n" +
      `In the repository, \`${REPORT_PATH}\` has every signature in full.`,
    modules.map((module) => `- [${titleOf(module)}](${pageOf(module)})`).join("\n"),
  ].join("\n\n");
  const pages = modules.map((module) => [pageOf(module), `${renderPage(module, places, hidden)}\n`]);
  return Object.fromEntries([["README.md", `${contents}\n`], ...pages]);
}
