import type { Settings } from '../topics/client-properties.js';
import type { Position } from '../topics/topics.js';
import type { Fetched } from './batch-decoder.js';
import type { Api, Broker } from './broker.js';
import { byTopic } from './by-topic.js';
import { checkCode } from './error-codes.js';

export interface FetchPlace extends Position {
  readonly topicId: string | undefined;
  readonly leaderEpoch: number;
}

export interface FetchReply<Place> {
  /** The broker has checked the topics' ids. */
  readonly byId: boolean;
  readonly parts: readonly (Fetched & { readonly place: Place; readonly errorCode: number })[];
}

const FETCH: Api = { name: 'Fetch', key: 1, oldest: 4, newest: 13, flexibleFrom: 12 };
const FIRST_BY_ID = 13;

/** The places are served in order, until the reply is full. */
export async function requestFetch<Place extends FetchPlace>(
  broker: Broker,
  places: readonly Place[],
  settings: Settings,
): Promise<FetchReply<Place>> {
  const version = Math.min(
    broker.versionOf(FETCH),
    places.every((place) => place.topicId) ? Infinity : FIRST_BY_ID - 1,
  );
  const byId = version >= FIRST_BY_ID;
  const committedOnly = settings('isolation.level') === 'read_committed';
  const wait = settings('fetch.max.wait.ms');
  const reply = await broker.send(
    FETCH,
    version,
    (writer) => {
      writer.int32(-1).int32(wait).int32(settings('fetch.min.bytes')).int32(settings('fetch.max.bytes'));
      writer.int8(Number(committedOnly));
      if (version >= 7) writer.int32(0).int32(-1); // no fetch session
      writer.structures(byTopic(places), ({ topic, partitions }) => {
        (byId ? writer.uuid(partitions[0]!.topicId) : writer.string(topic)).structures(partitions, (place) => {
          writer.int32(place.partition);
          if (version >= 9) writer.int32(place.leaderEpoch);
          writer.int64(place.offset);
          if (version >= 12) writer.int32(-1); // the last fetched epoch
          if (version >= 5) writer.int64(-1); // a follower's first offset
          writer.int32(settings('max.partition.fetch.bytes'));
        });
      });
      if (version >= 7) writer.count(0); // topics for the session to forget
      if (version >= 11) writer.string(''); // rack
    },
    wait,
  );

  reply.skip(4); // throttle time
  if (version >= 7) {
    checkCode(reply.int16(), 'serve a fetch');
    reply.skip(4); // session
  }
  const asked = new Map(places.map((place) => [`${byId ? place.topicId : place.topic} ${place.partition}`, place]));
  const topics = reply.structures(() => {
    const topic = byId ? reply.uuid() : reply.string();
    return reply.structures(() => {
      const place = asked.get(`${topic} ${reply.int32()}`);
      const [errorCode, highWatermark, lastStable] = [reply.int16(), reply.int64(), reply.int64()];
      if (version >= 5) reply.skip(8); // the first offset
      const aborted = reply.structures(() => ({ producerId: reply.int64(), firstOffset: reply.int64() }));
      if (version >= 11) reply.skip(4); // a replica to prefer
      const endOffset = committedOnly && lastStable >= 0 ? lastStable : highWatermark;
      const bytes = reply.bytes();
      return place ? [{ place, errorCode, endOffset, aborted, bytes }] : [];
    });
  });
  return { byId, parts: topics.flat(2) };
}
