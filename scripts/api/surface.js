// Reads what the package's entry points export, from the built declarations.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createProjectSync, ts } from "@ts-morph/bootstrap";
import {
  basesOf,
  hasMembers,
  headingOf,
  inherit,
  publicMembers,
  signatureOf,
  textOf,
  visibleNodes,
} from "./declarations.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const byName = (a, b) => a.name.localeCompare(b.name, "en");

const isOurType = (node) =>
  node.getSourceFile().fileName.includes("/dist/types/") &&
  (hasMembers(node) || ts.isTypeAliasDeclaration(node));

function openEntries(root) {
  const { name, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const project = createProjectSync({
    compilerOptions: { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  });
  const files = Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([path, { types }]) => [name + path.slice(1), project.addSourceFileAtPathSync(join(root, types))]);
  const program = project.createProgram();
  const checker = program.getTypeChecker();
  const moduleOf = ({ fileName }) => checker.getSymbolAtLocation(program.getSourceFile(fileName));
  return { checker, entries: files.map(([entry, file]) => [entry, moduleOf(file)]) };
}

/**
 * `modules` has each entry point, and each namespace in one, with its exports. `hidden` has the types that
 * their signatures lead to, but that nothing exports. Members of an unexported base count as the heir's own.
 */
export function readSurface(root = ROOT) {
  const { checker, entries } = openEntries(root);
  const resolve = (symbol) =>
    symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const ourTypeAt = (node) => {
    const symbol = resolve(checker.getSymbolAtLocation(node));
    return symbol?.declarations?.some(isOurType) ? symbol : undefined;
  };

  function modulesIn(entry, moduleSymbol, namespace) {
    const exports = checker.getExportsOfModule(moduleSymbol).sort(byName);
    const namespaces = exports.filter((each) => resolve(each).flags & ts.SymbolFlags.ValueModule);
    return [
      { entry, namespace, exports: exports.filter((each) => !namespaces.includes(each)) },
      ...namespaces.flatMap((each) => modulesIn(entry, resolve(each), each.name)),
    ];
  }
  const found = entries.flatMap(([entry, symbol]) => modulesIn(entry, symbol));
  const exported = new Set(found.flatMap(({ exports }) => exports.map(resolve)));

  const hiddenBase = (clause) => {
    const symbol = ourTypeAt(clause.expression);
    return symbol && !exported.has(symbol);
  };

  /** The members of a class or interface, and the declarations that they come from. */
  function gather(node, isFolded) {
    const members = publicMembers(node).map((member) => signatureOf(member));
    const sources = [node];
    for (const clause of basesOf(node).filter(isFolded)) {
      const [base] = ourTypeAt(clause.expression).declarations;
      const inherited = gather(base, ({ expression }) => ourTypeAt(expression));
      const taken = new Set(members.map(({ name }) => name));
      const kept = inherited.members.filter(({ name }) => name && !taken.has(name));
      members.push(...kept.map((member) => inherit(member, base, clause)));
      sources.push(...inherited.sources);
    }
    return { members, sources };
  }

  function describe(alias) {
    const symbol = resolve(alias);
    const [first] = symbol.declarations;
    const { members, sources = symbol.declarations } = hasMembers(first) ? gather(first, hiddenBase) : {};
    const bases = basesOf(first).filter((clause) => !hiddenBase(clause));
    const nodes = sources.flatMap((node) => [...visibleNodes(node)]);
    const mentions = nodes
      .filter((node) => ts.isIdentifier(node) && node.parent.name !== node)
      .filter(({ parent }) => !ts.isExpressionWithTypeArguments(parent) || bases.includes(parent))
      .map(ourTypeAt);
    const signature = (node) => {
      if (ts.isVariableDeclaration(node)) return signatureOf(node, `const ${textOf(node)}`);
      return hasMembers(node) ? headingOf(node, bases) : signatureOf(node);
    };
    return {
      name: alias.name,
      symbol,
      isValue:
        symbol.flags & ts.SymbolFlags.Value && !alias.declarations.some(ts.isTypeOnlyExportDeclaration),
      // The compiler works these out, or spells them out, so users never need their names.
      isShorthand:
        ts.isTypeAliasDeclaration(first) &&
        Boolean(first.typeParameters || !(ts.getCombinedModifierFlags(first) & ts.ModifierFlags.Export)),
      usesAny: nodes.some(({ kind }) => kind === ts.SyntaxKind.AnyKeyword),
      signatures: symbol.declarations.map(signature),
      members,
      mentions: new Set(mentions.filter((each) => each && each !== symbol)),
    };
  }

  const modules = found.map(({ exports, ...module }) => ({ ...module, items: exports.map(describe) }));
  const hidden = new Map();
  const pending = modules.flatMap(({ items }) => items);
  for (const { mentions } of pending) {
    for (const symbol of mentions) {
      if (exported.has(symbol) || hidden.has(symbol)) continue;
      hidden.set(symbol, describe(symbol));
      pending.push(hidden.get(symbol));
    }
  }
  return { modules, hidden: [...hidden.values()].sort(byName) };
}
