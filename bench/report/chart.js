import { formatNumber } from "./tables.js";

const WIDTH = 760;
const LABELS_END = 285;
const LONGEST_BAR = 405;
const ROW_HEIGHT = 24;
const BAR_HEIGHT = 15;

/** Mid tones on no background: a page's theme need not be the one that a media query in an image sees. */
const TEXT = "#7a828c";
const OURS = "#2f81f7";
const PEER = "#8c959f";

const text = (x, y, content, attributes = "") =>
  `<text x="${x}" y="${y}" ${attributes}>${content.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;

/** Like beside like: what keeps decoded pixels is set apart. */
function groupsOf(rows) {
  const bar = (id, figure, label) => {
    const row = rows.find((candidate) => candidate.id === id);
    return row ? [{ label: label ?? row.label, isOurs: !row.peer, rate: row.figures[figure].median }] : [];
  };
  const peers = rows.filter(({ peer, id }) => peer && id !== "ffcvRaw");
  return {
    "Decoding every epoch": [
      ...bar("ours", "later", "batchmill, default options"),
      ...bar("reuse", "later", "batchmill, reuseBuffers"),
      ...bar("ours", "firstPass", "batchmill, first pass with start-up"),
      ...peers.flatMap(({ id }) => bar(id, "later")),
    ],
    "From decoded pixels": [...bar("cached", "later"), ...bar("ffcvRaw", "later")],
  };
}

function drawBar({ label, isOurs, rate }, y, scale) {
  const width = Math.max(1, Math.round(rate * scale));
  const left = LABELS_END + 10;
  const emphasis = isOurs ? `fill="${OURS}" font-weight="600"` : "";
  return [
    text(LABELS_END, y, label, `text-anchor="end" ${emphasis}`),
    `<rect x="${left}" y="${y - 12}" width="${width}" height="${BAR_HEIGHT}" rx="2" fill="${isOurs ? OURS : PEER}"/>`,
    text(left + width + 6, y, formatNumber(rate), emphasis),
  ];
}

/** The training suite as a bar chart in SVG. */
export function trainingChart({ rows, hardware }) {
  const groups = Object.entries(groupsOf(rows)).filter(([, bars]) => bars.length > 0);
  const scale = LONGEST_BAR / Math.max(...groups.flatMap(([, bars]) => bars.map(({ rate }) => rate)));
  const title = "Images a second, ImageNet training recipe";
  const parts = [
    text(0, 18, title, 'font-size="16" font-weight="600"'),
    text(0, 38, `224 × 224 float32; medians of later epochs unless marked; ${hardware}`, 'font-size="12"'),
  ];
  let y = 38;
  for (const [heading, bars] of groups) {
    y += ROW_HEIGHT + 10;
    parts.push(text(LABELS_END + 10, y, heading, 'font-weight="600"'));
    for (const bar of bars.toSorted((a, b) => b.rate - a.rate)) {
      y += ROW_HEIGHT;
      parts.push(...drawBar(bar, y, scale));
    }
  }
  const size = `width="${WIDTH}" height="${y + 12}" viewBox="0 0 ${WIDTH} ${y + 12}"`;
  const style = `font-family="system-ui, Helvetica, Arial, sans-serif" font-size="13" fill="${TEXT}"`;
  const opening = `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size} ${style}>`;
  return [opening, `<title>${title}</title>`, ...parts, "</svg>\n"].join("\n");
}
