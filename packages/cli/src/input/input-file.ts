import { constants, createReadStream } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { UsageError } from '../exit.js';

/** A file that the command line names, or standard input. */
export interface InputFile {
  /** For messages. */
  readonly name: string;
  /** Unset for a pipe, which can be read only once. */
  readonly size?: number;
  bytes(): AsyncIterable<Buffer>;
}

export async function openInput(path: string, signal: AbortSignal): Promise<InputFile> {
  if (path === '-') return { name: 'standard input', bytes: () => addAbortSignal(signal, process.stdin) };
  await access(path, constants.R_OK).catch((cause: NodeJS.ErrnoException) => {
    const problem = cause.code === 'ENOENT' ? `There is no file ${path}.` : `${path} cannot be read (${cause.code}).`;
    throw new UsageError(problem, { cause });
  });
  const found = await stat(path);
  if (found.isDirectory()) throw new UsageError(`${path} is a folder. Name a file.`);
  const size = found.isFile() ? found.size : undefined;
  return { name: path, size, bytes: () => createReadStream(path, { signal, highWaterMark: 2 ** 18 }) };
}

/** Reads pieces until there are enough, and gives them along with the whole sequence from its start. */
export async function peek<Piece>(
  pieces: AsyncIterable<Piece>,
  isEnough: (head: readonly Piece[]) => boolean,
): Promise<{ head: Piece[]; all: AsyncIterable<Piece> }> {
  const iterator = pieces[Symbol.asyncIterator]();
  const head: Piece[] = [];
  while (!isEnough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head.push(next.value);
  }
  async function* all(): AsyncGenerator<Piece> {
    try {
      yield* head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, all: all() };
}
