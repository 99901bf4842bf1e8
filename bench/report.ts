import type { Measurement } from './measurement.js';

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** A table of each run's median, in milliseconds and as a multiple of the first run's. */
export function besideFirst(
  title: string,
  runs: readonly { readonly name: string; readonly seconds: readonly number[] }[],
  places: number,
): string[][] {
  const first = median(runs[0]!.seconds);
  return [
    [title, 'ms', 'times the first'],
    ...runs.map(({ name, seconds }) => [
      name,
      (median(seconds) * 1000).toFixed(0),
      (median(seconds) / first).toFixed(places),
    ]),
  ];
}

/** The median of each step, and then the peak memory. */
function figuresOf({ seconds, peakBytes }: Measurement): Map<string, number> {
  const steps = Object.entries(seconds).flatMap(([step, samples]): [string, number][] => [
    ...(step === 'scan' ? [['first scan', samples[0]!] as [string, number]] : []),
    [step, median(samples)],
  ]);
  return new Map([...steps, ['peak MB', peakBytes / 2 ** 20]]);
}

export function markdownTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0]!.map((_, n) => Math.max(...rows.map((row) => row[n]!.length)));
  const line = (row: readonly string[]): string =>
    `| ${row.map((cell, n) => (n === 0 ? cell.padEnd(widths[n]!) : cell.padStart(widths[n]!))).join(' | ')} |`;
  const [header, ...body] = rows.map(line);
  return [header, line(widths.map((width) => '-'.repeat(width))), ...body].join('\n');
}

/** Times in seconds, and then the first system's over each peer's. */
export function report(results: ReadonlyMap<string, Measurement>, peers: readonly string[]): string {
  const figures = new Map([...results].map(([name, result]) => [name, figuresOf(result)]));
  const steps = [...new Set([...figures.values()].flatMap((values) => [...values.keys()]))].sort(
    (a, b) => Number(a === 'peak MB') - Number(b === 'peak MB'),
  );
  const row = (name: string, figure: (step: string) => number | undefined): string[] => [
    name,
    ...steps.map((step) => {
      const value = figure(step) ?? NaN;
      return Number.isNaN(value) ? '-' : value >= 100 ? value.toFixed(0) : value.toPrecision(3);
    }),
  ];
  const [ourName, ours] = [...figures][0]!;
  const ratio = (peer: string, step: string): number => (ours.get(step) ?? NaN) / (figures.get(peer)!.get(step) ?? NaN);
  return markdownTable([
    ['seconds', ...steps],
    ...[...figures].map(([name, values]) => row(name, (step) => values.get(step))),
    ...peers.map((peer) => row(`${ourName} / ${peer}`, (step) => ratio(peer, step))),
  ]);
}
