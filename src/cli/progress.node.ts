import { plainText, shorten } from "./plain-text.ts";

/** Runs `work` under a bar, if stderr is a terminal. `total` is undefined where it is not known. */
export async function withBar<T>(
  title: string,
  total: number | undefined,
  work: (advance: () => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => {});
  const { default: bars } = await import("cli-progress");
  const bar = new bars.SingleBar({
    // A function, because a format string would expand what a name holds in braces.
    format: (options, { progress, value }) => {
      const gauge = total ? `${bars.Format.BarFormat(progress, options)} ${value}/${total}` : value;
      return `${shorten(plainText(title), 30)} ${gauge}`;
    },
    barsize: 24,
    barCompleteChar: "■",
    barIncompleteChar: "·",
    clearOnComplete: true,
    // The other setting switches the terminal's wrapping off, and an interrupt would leave it so.
    linewrap: true,
  });
  bar.start(total || Number.MAX_SAFE_INTEGER, 0);
  try {
    return await work(() => bar.increment());
  } finally {
    bar.stop();
  }
}
