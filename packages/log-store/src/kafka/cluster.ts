import type { Settings } from '../topics/client-properties.js';
import { abortable, pause, throwIfAborted } from '../topics/waiting.js';
import { type Address, addressOf } from './addresses.js';
import type { Broker } from './broker.js';
import { checkCode } from './error-codes.js';
import { type Metadata, requestMetadata } from './metadata.js';
import { Outage, throttled, Transient } from './outage.js';
import { type Access, accessOf, Pool } from './pool.js';

export interface Coordinated {
  readonly kind: 'group' | 'transactional id';
  readonly name: string;
}

/** Finds brokers, and waits out their outages. Apart from `retry`, each method makes one attempt. */
export class Cluster {
  /** For requests that are answered at once. */
  readonly pool: Pool;
  private readonly access: Access;
  private readonly warn: (message: string) => void;
  private readonly coordinators = new Map<string, Address>();
  /** The first is asked for as long as it answers, so that what is known of the cluster does not go back and forth. */
  private known: readonly Address[];

  constructor(
    private readonly bootstrap: readonly Address[],
    readonly settings: Settings,
    warn: (message: string) => void,
    readonly closed: AbortSignal,
  ) {
    this.access = accessOf(settings);
    this.pool = this.newPool(closed);
    this.warn = throttled(warn);
    this.known = bootstrap;
  }

  get isolationLevel(): number {
    return this.settings('isolation.level') === 'read_committed' ? 1 : 0;
  }

  newPool(signal: AbortSignal): Pool {
    return new Pool(this.access, signal);
  }

  newOutage(): Outage {
    return new Outage(this.settings('retry.backoff.max.ms'), this.warn);
  }

  /** Repeats the attempt while it fails with a `Transient`. After `limit` milliseconds that error is thrown. */
  async retry<Result>(attempt: () => Promise<Result>, signal?: AbortSignal, limit = Infinity): Promise<Result> {
    const deadline = performance.now() + limit;
    const outage = this.newOutage();
    for (;;) {
      throwIfAborted(signal, this.closed);
      try {
        return await abortable(attempt(), signal, this.closed);
      } catch (error) {
        throwIfAborted(signal, this.closed);
        const ms = outage.pauseAfter(error);
        if (performance.now() >= deadline) throw error;
        await pause(ms, signal, this.closed);
      }
    }
  }

  /** `null` asks for all topics. */
  async metadata(topics: readonly string[] | null, create = false): Promise<Metadata> {
    const metadata = await this.withAnyBroker((broker) => requestMetadata(broker, topics, create));
    this.known = [...new Set([this.known[0]!, ...metadata.brokers, ...this.bootstrap])];
    return metadata;
  }

  async withCoordinator<Result>(
    subject: Coordinated,
    work: (broker: Broker) => Promise<Result>,
    pool = this.pool,
  ): Promise<Result> {
    const key = `${subject.kind} ${subject.name}`;
    const address = this.coordinators.get(key) ?? (await this.findCoordinator(subject));
    this.coordinators.set(key, address);
    try {
      return await work(await pool.broker(address));
    } catch (error) {
      if (error instanceof Transient) this.coordinators.delete(key);
      throw error;
    }
  }

  private async findCoordinator({ kind, name }: Coordinated): Promise<Address> {
    const { errorCode, coordinator } = await this.withAnyBroker((broker) =>
      broker.call('GroupCoordinator', { groupId: name, coordinatorType: kind === 'group' ? 0 : 1 }),
    );
    checkCode(errorCode, `name the coordinator of the ${kind} '${name}'`);
    return addressOf(coordinator.host, coordinator.port);
  }

  private async withAnyBroker<Result>(work: (broker: Broker) => Promise<Result>): Promise<Result> {
    let failure: unknown;
    for (const address of this.known) {
      try {
        const result = await work(await this.pool.broker(address));
        if (address !== this.known[0]) this.known = [...new Set([address, ...this.known])];
        return result;
      } catch (error) {
        if (!(error instanceof Transient)) throw error;
        failure ??= error;
      }
    }
    throw failure;
  }
}
