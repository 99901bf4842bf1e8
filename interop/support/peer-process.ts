import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll } from 'vitest';

/** JSON has a negative zero, but JSON.stringify drops its sign. Both peers also take a number as text. */
const keepNegativeZero = (_, value) => (Object.is(value, -0) ? '-0.0' : value);

/**
 * Runs a peer for the length of the test file. It answers each line of JSON with one line, `{"ok":…}` or
 * `{"error":…}`. Ask one thing at a time.
 */
export function usePeer(commandLine: () => string[]) {
  let child, answers, ended;
  let log = '';

  beforeAll(async () => {
    const [command, ...args] = commandLine();
    child = spawn(command, args);
    await once(child, 'spawn');
    ended = once(child, 'close');
    child.stderr.on('data', (text) => (log += text));
    answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    child?.kill();
    await ended;
  });

  return async (request: object) => {
    child.stdin.write(`${JSON.stringify(request, keepNegativeZero)}\n`);
    const { value: line, done } = await answers.next();
    const answer = done ? { error: 'The peer ended.' } : JSON.parse(line);
    const trace = log.slice(0, 4000);
    log = '';
    if ('error' in answer) throw new Error(`${answer.error}\n${trace}`);
    return answer.ok;
  };
}
