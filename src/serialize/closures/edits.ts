export type Edit = readonly [start: number, end: number, text: string];

/** Edits that only move text between lines. Unlike others, they replace the line breaks that they cover. */
export type Layout = readonly Edit[];

/** Applies edits to `source[start, end)`, and keeps all that remains on its line. An edit inside another is dropped. */
export function applyEdits(
  source: string,
  start: number,
  end: number,
  edits: readonly Edit[],
  layout: Layout,
): string {
  const moves = new Set(layout);
  const isInsertion = ([from, to]: Edit) => Number(from === to);
  const sorted = [...edits, ...layout].sort(
    (a, b) => a[0] - b[0] || isInsertion(b) - isInsertion(a) || b[1] - a[1],
  );
  const lineBreaks = (text: string) => text.replace(/[^\n]/g, "");
  let result = "";
  let done = start;
  for (const edit of sorted) {
    const [from, to, text] = edit;
    if (from < done) continue;
    result += source.slice(done, from) + text;
    if (!moves.has(edit) && from < to) {
      const inside = layout.filter((move) => move[0] > from && move[0] < to && move[1] <= to);
      result += lineBreaks(applyEdits(source, from, to, [], inside));
    }
    done = to;
  }
  return result + source.slice(done, end);
}
