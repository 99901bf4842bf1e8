import type { Progress } from '@arctic-lake/core';

/** A terminal has one line that changes. A log gets a new line now and then. */
const TERMINAL = { firstMs: 1000, everyMs: 250 };
const LOG = { firstMs: 5000, everyMs: 5000 };

/** Tells on standard error how far long work has come. */
export class ProgressLine {
  private isShown = false;

  async during<Value>(work: (onProgress: (progress: Progress) => void) => Promise<Value>): Promise<Value> {
    const { firstMs, everyMs } = process.stderr.isTTY ? TERMINAL : LOG;
    const start = performance.now();
    let latest: Progress = { phase: 'working' };
    const tick = (): void => {
      this.show(latest, performance.now() - start);
      timer = setTimeout(tick, everyMs);
    };
    let timer = setTimeout(tick, firstMs);
    try {
      return await work((progress) => (latest = progress));
    } finally {
      clearTimeout(timer);
      this.erase();
    }
  }

  /** Makes way for other output. */
  erase(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
    this.isShown = false;
  }

  private show({ phase, fraction }: Progress, elapsedMs: number): void {
    const percent = fraction === undefined ? '' : ` ${Math.floor(fraction * 100)}%`;
    this.erase();
    this.isShown = process.stderr.isTTY;
    process.stderr.write(`${phase}${percent}, ${Math.round(elapsedMs / 1000)} s${this.isShown ? '' : '\n'}`);
  }
}
