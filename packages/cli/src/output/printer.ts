import { inspect } from 'node:util';
import { ArcticError } from '@arctic-lake/core';
import type { CommonFlags } from '../commands/flags.js';
import { csvFormat } from './csv-format.js';
import { jsonFormat, jsonLinesFormat } from './json-formats.js';
import { ProgressLine } from './progress-line.js';
import type { Format, Result } from './result.js';
import { tableFormat } from './table-format.js';
import { printable } from './words.js';

const FORMATS = { table: tableFormat, csv: csvFormat, jsonl: jsonLinesFormat, json: jsonFormat };

/** Results go to standard output, and all else to standard error. */
export class Printer {
  readonly progress = new ProgressLine();
  private readonly format: keyof typeof FORMATS;
  /** True once nobody reads the output. */
  isClosed = false;

  constructor(private readonly flags: CommonFlags) {
    this.format = flags.format ?? 'table';
    // A write hears of its failure through its callback. With no listener, the event would end the process.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  }

  /** Stops reading the rows once nobody reads the output. */
  async result(result: Result): Promise<void> {
    const format: Format = FORMATS[this.format];
    if (this.isClosed) return;
    for await (const text of format(result, this.flags)) {
      await this.write(text);
      if (this.isClosed) return;
    }
  }

  /** For a statement that gives no rows. */
  async success(message: string): Promise<void> {
    if (this.format === 'json') await this.write('{"ok":true}\n');
    else if (this.format === 'table') this.note(message);
  }

  /** `source` names the script, and `excerpt` shows the place in it. */
  async failure(error: unknown, { source = '', excerpt = '' } = {}): Promise<void> {
    const { code, message = String(error) } = error as { code?: string; message?: string };
    const text = `${source && `${source}: `}${message}${code ? '' : ' Add --verbose to see where this happened.'}`;
    this.note(`error: ${text}${excerpt && `\n${excerpt}`}`);
    if (this.flags.verbose) this.note(inspect(error));
    if (this.format === 'json') {
      await this.write(`${JSON.stringify({ error: { code: code ?? 'INTERNAL', message } })}\n`);
    }
  }

  warn(message: string): void {
    this.note(`warning: ${message}`);
  }

  note(text: string): void {
    this.progress.erase();
    process.stderr.write(`${text.split('\n').map(printable).join('\n')}\n`);
  }

  async write(text: string): Promise<void> {
    if (this.isClosed || text === '') return;
    this.progress.erase();
    const cause = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(text, done),
    );
    if (!cause) return;
    this.isClosed = true;
    if (cause.code === 'EPIPE') return;
    throw new ArcticError('STORAGE_FAILED', `The output cannot be written: ${cause.message}`, { cause });
  }
}
