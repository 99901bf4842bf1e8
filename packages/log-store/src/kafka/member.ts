import { createHash } from 'node:crypto';
import { roundRobin, subscribed } from '../topics/assignor.js';
import { checkPositions } from '../topics/checks.js';
import { closed } from '../topics/failures.js';
import type { Assignment, Member, Position, Subscription, TopicPartition } from '../topics/topics.js';
import { childOf, pause, throwIfAborted, type Waiters, wake, woken } from '../topics/waiting.js';
import type { Address } from './addresses.js';
import type { Broker } from './broker.js';
import type { Cluster, Coordinated } from './cluster.js';
import { decodeAssignment, decodeSubscription, encodeAssignment, encodeSubscription } from './consumer-protocol.js';
import { checkCode, CODE, groupMovedOn } from './error-codes.js';
import { commitOffsets, type Generation } from './group-offsets.js';
import { ordinaryTopicsIn, topicIn } from './metadata.js';
import { Transient } from './outage.js';
import type { Pool } from './pool.js';

interface Joined {
  readonly generation: Generation;
  readonly partitions: TopicPartition[];
  readonly subscription: Buffer;
}

/** If saying goodbye takes longer, the session's timeout does it. */
const LEAVE_TIMEOUT = 1500;

/** Sends heartbeats and takes part in rebalances by itself, whatever the program is waiting for. */
export class KafkaMember implements Member {
  /** Settled when it has left the group. It never fails. */
  readonly ended: Promise<void>;
  private readonly life: AbortController;
  private readonly pool: Pool;
  private readonly group: Coordinated;
  private readonly waiters: Waiters = new Set();
  private memberId = '';
  /** Where the coordinator was last seen. */
  private address: Address | undefined;
  private current: Assignment | undefined;

  constructor(
    private readonly cluster: Cluster,
    group: string,
    private readonly subscription: Subscription,
  ) {
    this.life = childOf(cluster.closed);
    this.pool = cluster.newPool(this.life.signal);
    this.group = { kind: 'group', name: group };
    this.ended = this.run()
      .catch((error) => this.life.abort(error))
      .then(() => this.sayGoodbye());
  }

  async assignment(signal?: AbortSignal): Promise<Assignment> {
    for (;;) {
      throwIfAborted(signal, this.life.signal);
      if (this.current && !this.current.revoked.aborted) return this.current;
      await woken(this.waiters, Infinity, signal, this.life.signal);
    }
  }

  leave(): Promise<void> {
    this.life.abort(closed('group member'));
    return this.ended;
  }

  private async run(): Promise<never> {
    const { settings } = this.cluster;
    const interval = Math.min(settings('heartbeat.interval.ms'), settings('session.timeout.ms') / 3);
    for (;;) {
      const { generation, partitions, subscription } = await this.cluster.retry(
        () => this.withCoordinator((broker) => this.join(broker)),
        this.life.signal,
      );
      const held = childOf(this.life.signal);
      const commit: Assignment['commit'] = (positions, signal) => this.commit(generation, held, positions, signal);
      this.current = { partitions, revoked: held.signal, commit };
      wake(this.waiters);
      await Promise.all([
        this.holdWhile(held, interval, () => this.heartbeat(generation)),
        this.holdWhile(held, settings('metadata.max.age.ms'), async () => subscription.equals(await this.subscribe())),
      ]);
    }
  }

  /** Checks at intervals, and gives up the assignment when the answer is no. */
  private async holdWhile(held: AbortController, interval: number, check: () => Promise<boolean>): Promise<void> {
    try {
      do await pause(interval, held.signal);
      while (await this.cluster.retry(check, held.signal));
    } catch (error) {
      if (!held.signal.aborted) throw error;
    }
    held.abort();
  }

  /** It changes with the topics' ids and partitions, so that joining again with it starts a rebalance. */
  private async subscribe(): Promise<Buffer> {
    const named = this.subscription instanceof RegExp ? null : [...new Set(this.subscription)].sort();
    const metadata = await this.cluster.metadata(named);
    const names = named ?? subscribed(this.subscription, ordinaryTopicsIn(metadata));
    const state = names.map((name) => topicIn(metadata, name)).map((topic) => [topic?.id, topic?.leaders.length]);
    return encodeSubscription(names, createHash('sha256').update(JSON.stringify(state)).digest());
  }

  private async join(coordinator: Broker): Promise<Joined> {
    const groupId = this.group.name;
    const sessionTimeout = this.cluster.settings('session.timeout.ms');
    const subscription = await this.subscribe();
    const request = {
      groupId,
      memberId: this.memberId,
      sessionTimeout,
      // A member that is alive joins again at its next heartbeat.
      rebalanceTimeout: sessionTimeout,
      protocolType: 'consumer',
      groupProtocols: [{ name: 'roundrobin', metadata: subscription }],
    };
    const joined = await coordinator.call('JoinGroup', request, sessionTimeout);
    if (joined.errorCode === 0 || joined.errorCode === CODE.memberIdRequired) this.memberId = joined.memberId;
    if (joined.errorCode === CODE.memberIdRequired && request.memberId === '') return this.join(coordinator);
    this.checkStep(joined.errorCode);

    const { generationId, memberId, members } = joined;
    members.sort((a, b) => (a.memberId < b.memberId ? -1 : 1));
    const shares = await this.share(members.map(({ memberMetadata }) => decodeSubscription(memberMetadata)));
    const groupAssignment = members.map((member, index) => ({
      memberId: member.memberId,
      memberAssignment: encodeAssignment(shares[index]!),
    }));
    const synced = await coordinator.call(
      'SyncGroup',
      { groupId, generationId, memberId, groupAssignment },
      sessionTimeout,
    );
    this.checkStep(synced.errorCode);
    const generation = { groupId, groupGenerationId: generationId, memberId };
    return { generation, subscription, partitions: decodeAssignment(synced.memberAssignment) };
  }

  private checkStep(code: number): void {
    if (code === CODE.unknownMember) this.memberId = '';
    if (groupMovedOn(code)) throw new Transient(`the group '${this.group.name}' is rebalancing`);
    checkCode(code, `admit a member to the group '${this.group.name}'`);
  }

  private async share(wanted: readonly string[][]): Promise<TopicPartition[][]> {
    if (wanted.length === 0) return [];
    const metadata = await this.cluster.metadata([...new Set(wanted.flat())]);
    return roundRobin(wanted, (topic) => topicIn(metadata, topic)?.leaders.length ?? 0);
  }

  private heartbeat(generation: Generation): Promise<boolean> {
    return this.withCoordinator(async (coordinator) => {
      const { errorCode } = await coordinator.call('Heartbeat', generation);
      if (groupMovedOn(errorCode)) return false;
      checkCode(errorCode, `keep a member in the group '${this.group.name}'`);
      return true;
    });
  }

  private withCoordinator<Result>(work: (coordinator: Broker) => Promise<Result>): Promise<Result> {
    const noted = (coordinator: Broker): Promise<Result> => {
      this.address = coordinator.connection.address;
      return work(coordinator);
    };
    return this.cluster.withCoordinator(this.group, noted, this.pool);
  }

  private async commit(
    generation: Generation,
    held: AbortController,
    positions: readonly Position[],
    signal?: AbortSignal,
  ): Promise<boolean> {
    signal?.throwIfAborted();
    checkPositions(positions);
    const either = childOf(signal, held.signal);
    const store = (coordinator: Broker): Promise<boolean> => commitOffsets(coordinator, generation, positions);
    try {
      if (await this.cluster.retry(() => this.cluster.withCoordinator(this.group, store), either.signal)) return true;
      held.abort();
    } catch (error) {
      if (!held.signal.aborted) throw error;
    } finally {
      either.abort();
    }
    return false;
  }

  /** One attempt, on a connection of its own: the member's may be held by a join, and the client's closed. */
  private async sayGoodbye(): Promise<void> {
    if (this.memberId === '' || this.address === undefined) return;
    const limit = new AbortController();
    const timer = setTimeout(() => limit.abort(), LEAVE_TIMEOUT);
    try {
      const coordinator = await this.cluster.newPool(limit.signal).broker(this.address);
      await coordinator.call('LeaveGroup', { groupId: this.group.name, memberId: this.memberId });
    } catch {
      // The group drops the member when its session runs out.
    } finally {
      clearTimeout(timer);
      limit.abort();
    }
  }
}
