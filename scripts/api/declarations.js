// One symbol's declarations, as the text that the report and the reference print.
import { ts } from "@ts-morph/bootstrap";

const printer = ts.createPrinter({ removeComments: true });

export const hasMembers = (node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);

/** The names under which a file imports whole modules of ours. */
function namespacesIn({ text }) {
  return Array.from(text.matchAll(/^import (?:type )?\* as (\w+) from "\./gm), ([, name]) => name);
}

/** A node's text on one line, without comments, and without what only says where a type is declared. */
export function textOf(node) {
  const namespaces = namespacesIn(node.getSourceFile());
  return printer
    .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
    .replace(/\s+/g, " ")
    .replace(/^(export |declare )+|;$/g, "")
    .replace(/\b(\w+)\.(?=\w)/g, (qualifier, name) => (namespaces.includes(name) ? "" : qualifier))
    .replace(/import\("\.[^"]*"\)\./g, "")
    .replace(/[;,] \}/g, " }")
    .replace(/\[ | \]/g, (bracket) => bracket.trim());
}

const docOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node).jsDoc?.at(-1);

function examplesOf(node) {
  const tags = docOf(node)?.tags?.filter(({ tagName }) => tagName.text === "example") ?? [];
  return tags.map(({ comment }) => (ts.getTextOfJSDocComment(comment) ?? "").trim());
}

function commentOf(node) {
  return (ts.getTextOfJSDocComment(docOf(node)?.comment) ?? "")
    .replace(/\{@link (\S+?)\s*\}/g, "`$1`")
    .replace(/\s+/g, " ");
}

/** `text` is the whole signature; `brief` lacks the constraints and defaults of its type parameters. */
export function signatureOf(node, text = textOf(node)) {
  const parameters = node.typeParameters ?? [];
  const list = (show) => `<${parameters.map(show).join(", ")}>`;
  const brief = text.replace(list(textOf), () => list(({ name }) => name.text));
  return {
    text,
    brief,
    comment: commentOf(node),
    examples: examplesOf(node),
    name: node.name && textOf(node.name),
  };
}

export function publicMembers(node) {
  return node.members.filter(
    (member) =>
      !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
      !(member.name && ts.isPrivateIdentifier(member.name)),
  );
}

/** The nodes of a declaration that users can see. */
export function* visibleNodes(node) {
  yield node;
  const children = [];
  if (hasMembers(node)) {
    children.push(...(node.typeParameters ?? []), ...(node.heritageClauses ?? []), ...publicMembers(node));
  } else ts.forEachChild(node, (child) => void children.push(child));
  for (const child of children) yield* visibleNodes(child);
}

export function basesOf(node) {
  return node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types ?? [];
}

/** The first line of a class or interface, naming only these bases. */
export function headingOf(node, bases) {
  const abstract = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract ? "abstract " : "";
  const kind = ts.isClassDeclaration(node) ? "class" : "interface";
  const parameters = node.typeParameters ? `<${node.typeParameters.map(textOf).join(", ")}>` : "";
  const heritage = bases.length > 0 ? ` extends ${bases.map(textOf).join(", ")}` : "";
  return signatureOf(node, `${abstract}${kind} ${node.name.text}${parameters}${heritage}`);
}

/** A member of `base` as it reads in the type that extends it by `clause`. */
export function inherit(member, base, clause) {
  const given = new Map(
    base.typeParameters?.map((parameter, place) => [
      parameter.name.text,
      textOf(clause.typeArguments?.[place] ?? parameter.default),
    ]),
  );
  const substitute = (whole, word, brackets = "") => {
    const type = given.get(word);
    if (!type) return whole;
    return (brackets && type.includes(" ") ? `(${type})` : type) + brackets;
  };
  const fill = (text) => text.replace(/^abstract /, "").replace(/(\w+)(\[\])?/g, substitute);
  return { ...member, text: fill(member.text), brief: fill(member.brief) };
}
