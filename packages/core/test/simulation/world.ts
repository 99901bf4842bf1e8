// Processes that take turns at a shared disk. The seed decides who goes next, and who crashes or loses a reply.
import { ArcticError } from '@arctic-lake/core';
import { seededRandom } from '../support/arbitraries.js';
import { catalogAt } from '../support/warehouse.js';
import { Disk } from './disk.js';

export interface Process {
  name: string;
  catalog;
  isDead: boolean;
  /** Whether a fault has hit the operation at hand. */
  wasHit: boolean;
}

const DELETES_OR_READS = ['read', 'list', 'status', 'localPaths', 'delete'];

export class World {
  time = 1_800_000_000_000;
  faultRate = 0;
  /** Hears of each metadata file that is created. */
  onCreate: (process: Process, location: string, bytes: Buffer) => void = () => {};
  readonly disk = new Disk(() => this.time);
  readonly random;

  private readonly ended = new Set<string>();
  private readonly waiting = new Map<number, (() => void)[]>();
  private turn: number | undefined;
  private started = 0;

  constructor(
    seed: number,
    private readonly folder: string,
  ) {
    this.random = seededRandom(seed);
  }

  /** `lane` is its place among the tasks of `runTogether`. */
  start(lane: number): Process {
    const process = { name: `process-${++this.started}`, catalog: undefined, isDead: false, wasHit: false };
    const ids = seededRandom(this.random.below(2 ** 31));
    const storage = new Proxy(
      {},
      {
        get: (_, method: string) =>
          method === 'stagingPath'
            ? (folder, name) => `${folder.slice('file://'.length)}/.staging-${name}`
            : (...values) => this.call(process, lane, method, values),
      },
    );
    process.catalog = catalogAt(this.folder, {
      storage,
      processName: process.name,
      hasEnded: (name) => this.ended.has(name),
      now: () => this.time,
      randomBytes: (count) => Buffer.from(Array.from({ length: count }, () => ids.below(256))),
      sleep: async (milliseconds) => {
        if (process.isDead) throw new Error('crashed');
        this.time += Math.ceil(milliseconds);
        await this.yieldTurn(lane, 1);
      },
    });
    return process;
  }

  /** Only one task runs at a time, and it can lose its turn at each call to the disk. */
  async runTogether(tasks: (() => Promise<void>)[]) {
    tasks.forEach((_, lane) => this.waiting.set(lane, []));
    this.turn = 0;
    const results = await Promise.allSettled(
      tasks.map(async (task, lane) => {
        try {
          await this.yieldTurn(lane, 0);
          await task();
        } finally {
          this.waiting.delete(lane);
          this.passTurn();
        }
      }),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  private passTurn() {
    this.turn = this.random.pick([...this.waiting.keys()]);
    for (const resume of this.waiting.get(this.turn)?.splice(0) ?? []) resume();
  }

  private async yieldTurn(lane: number, chance: number) {
    if (this.turn === lane && this.random.next() < chance) this.passTurn();
    while (this.waiting.has(lane) && this.turn !== lane) {
      await new Promise<void>((resume) => this.waiting.get(lane).push(resume));
    }
  }

  private async call(process: Process, lane: number, method: string, values: unknown[]) {
    // Races are decided around commits, so turns change most often there.
    const isCommit = method === 'createExclusive';
    await this.yieldTurn(lane, isCommit ? 0.5 : 0.08);
    if (process.isDead) throw new Error('crashed');
    this.time++;
    const isHit = this.random.next() < this.faultRate * (isCommit ? 25 : DELETES_OR_READS.includes(method) ? 1 : 4);
    const fault = isHit
      ? this.random.pick(['crash before', 'crash after', 'refusal', 'lost request', 'lost reply', 'lost reply'])
      : '';
    process.wasHit ||= isHit;
    process.isDead = fault.startsWith('crash');
    // A process on another machine is not known to have ended.
    if (process.isDead && this.random.next() < 0.5) this.ended.add(process.name);
    if (fault === 'refusal') throw new ArcticError('STORAGE_FAILED', 'no space left');
    if (fault === 'crash before' || fault === 'lost request') throw new Error(fault);

    const result = this.disk[method](...values);
    if (isCommit && result) this.onCreate(process, values[0] as string, values[1] as Buffer);
    if (isHit) throw new Error(fault);
    return result;
  }
}
