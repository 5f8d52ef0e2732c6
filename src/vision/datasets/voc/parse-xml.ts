import { SaxesParser } from "saxes";
import { messageOf } from "../../../errors.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { decodeText } from "../../../io/text/decode-text.ts";
import { invalidAnnotation } from "../damage.ts";
import type { VOCAnnotation, XmlElement } from "./voc-target.ts";

/** Legible only in encodings that extend ASCII, so an editor's re-saving as UTF-16 overrules it. */
const DECLARATION = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)["']/;

/** The tree that torchvision gives under "annotation". Entities other than XML's own are not expanded. */
export async function readAnnotation(path: string, encoding: string | undefined): Promise<VOCAnnotation> {
  const bytes = await readBytes(path);
  const declared = DECLARATION.exec(String.fromCharCode(...bytes.subarray(0, 200)))?.[1];
  // Tools write "UTF-8" or "UTF-16" there whatever they save, so only a code page is taken at its word.
  const text = await decodeText(bytes, {
    name: path,
    encoding: declared && !/^utf/i.test(declared) ? declared : encoding,
  });

  const open = [{ text: "", children: new Map<string, (string | XmlElement)[]>() }];
  const parser = new SaxesParser();
  const addText = (piece: string) => {
    open[open.length - 1].text += piece;
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", () => open.push({ text: "", children: new Map() }));
  parser.on("closetag", ({ name }) => {
    const [parent, { text, children }] = open.slice(-2);
    open.pop();
    // As in torchvision, an element such as <difficult/> is left out.
    if (text === "" && children.size === 0 && open.length > 1) return;
    const fields = [...children].map(([tag, all]) => [
      tag,
      all.length > 1 || tag === "object" ? all : all[0],
    ]);
    const siblings = parent.children.get(name) ?? [];
    siblings.push(fields.length > 0 ? Object.fromEntries(fields) : text.trim());
    parent.children.set(name, siblings);
  });
  try {
    parser.write(text.trimStart()).close();
  } catch (error) {
    throw invalidAnnotation(
      path,
      `it is not well-formed XML (${messageOf(error)
        .replace(/^(\d+):\d+/, "line $1")
        .replace(/\.$/, "")})`,
    );
  }
  const root = open[0].children.get("annotation")?.[0];
  if (root === undefined) throw invalidAnnotation(path, "its outermost element is not <annotation>");
  return { object: [], ...(typeof root === "string" ? {} : root) };
}
