import type { SingleBar } from "cli-progress";
import type { DownloadProgress } from "./options.ts";

const MEGABYTE = 1e6;

/** Runs `work` with the user's `onProgress`, or else with one that draws bars on a terminal. */
export async function withProgress(
  onProgress: ((progress: DownloadProgress) => void) | undefined,
  work: (report: (progress: DownloadProgress) => void) => Promise<void>,
): Promise<void> {
  if (onProgress || !process.stderr.isTTY) return work(onProgress ?? (() => {}));
  const { default: bars } = await import("cli-progress");
  let bar: SingleBar | undefined;
  let shown = "";
  try {
    await work(({ phase, file, bytes, totalBytes }) => {
      const title = `${phase === "download" ? "Downloading" : "Unpacking"} ${file}`;
      if (title !== shown) {
        bar?.stop();
        shown = title;
        bar = new bars.SingleBar({
          format: `{title} ${totalBytes ? "[{bar}] {percentage}% " : ""}{done} MB`,
          // The other setting switches the terminal's wrapping off, and an interrupt would leave it so.
          linewrap: true,
        });
        bar.start(totalBytes ?? 1, 0, { title, done: 0 });
      }
      bar?.update(totalBytes ? bytes : 0, { done: (bytes / MEGABYTE).toFixed(1) });
    });
  } finally {
    bar?.stop();
  }
}
