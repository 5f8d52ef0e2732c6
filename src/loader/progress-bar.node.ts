export interface Bar {
  advance(): void;
  stop(): void;
}

/** Undefined unless stderr is a terminal. `start` items were done before, and do not count towards the rate. */
export async function openBar(
  label: string,
  total: number | undefined,
  start = 0,
  keep = true,
): Promise<Bar | undefined> {
  if (!process.stderr.isTTY) return undefined;
  const { default: bars } = await import("cli-progress");
  const size = total && Number.isFinite(total) ? total : undefined;
  const startedAt = performance.now();
  let done = start;
  const bar = new bars.SingleBar({
    // A function, because a format string would expand what a label holds in braces.
    format: (options, { progress }) => {
      const seconds = (performance.now() - startedAt) / 1000;
      const rate = (done - start) / seconds;
      const time = (span: number) => bars.Format.TimeFormat(Math.round(span), options, 1);
      const gauge = size ? `${bars.Format.BarFormat(progress, options)} ${done}/${size}` : `${done}`;
      const speed = rate >= 1 ? `${rate.toFixed(rate < 100 ? 1 : 0)}/s` : `${(1 / rate).toFixed(1)} s each`;
      const clock = size && done < size ? `${time((size - done) / rate)} left` : `in ${time(seconds)}`;
      return [label, gauge, ...(done > start ? [speed, clock] : [])].filter(Boolean).join("  ");
    },
    barsize: 24,
    barCompleteChar: "■",
    barIncompleteChar: "·",
    clearOnComplete: !keep,
    // The other setting switches the terminal's wrapping off, and an interrupt would leave it so.
    linewrap: true,
  });
  bar.start(size ?? Number.MAX_SAFE_INTEGER, start);
  return { advance: () => bar.update(++done), stop: () => bar.stop() };
}
