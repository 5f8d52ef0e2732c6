import { openBar } from "../loader/progress-bar.node.ts";
import { plainText, shorten } from "./plain-text.ts";

/** Runs `work` under a bar, if stderr is a terminal. `total` is undefined where it is not known. */
export async function withBar<T>(
  title: string,
  total: number | undefined,
  work: (advance: () => void) => Promise<T>,
): Promise<T> {
  const bar = await openBar(shorten(plainText(title), 30), total, 0, false);
  try {
    return await work(() => bar?.advance());
  } finally {
    bar?.stop();
  }
}
