import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { afterAll, beforeAll, beforeEach } from 'vitest';

export const API = { produce: 0, fetch: 1, metadata: 3, apiVersions: 18, endTransaction: 26 };

function onFrames(socket: Socket, handle: (frame: Buffer) => void): void {
  let rest = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4 && rest.length >= 4 + rest.readInt32BE()) {
      const frame = rest.subarray(0, 4 + rest.readInt32BE());
      rest = rest.subarray(frame.length);
      handle(frame);
    }
  });
}

/** Stands between clients and a broker's `PROXIED` listener, for the length of the test file. */
export function useKafkaProxy(brokerPort: () => number) {
  const proxy = {
    port: 0,
    clients: new Set<Socket>(),
    /** May change a reply's bytes. False loses the reply, with its connection. It is reset for each test. */
    onReply: undefined as ((apiKey: number, frame: Buffer) => boolean | void) | undefined,
    /** Makes the broker seem older: by API key, its newest version. */
    limitVersions(newest: Record<number, number>) {
      proxy.onReply = (apiKey, frame) => {
        for (let at = 14; apiKey === API.apiVersions && at < frame.length; at += 6) {
          frame.writeInt16BE(newest[frame.readInt16BE(at)] ?? frame.readInt16BE(at + 4), at + 4);
        }
      };
    },
  };
  const server = createServer({ noDelay: true }, (client) => {
    const broker = connect({ host: '127.0.0.1', port: brokerPort(), noDelay: true });
    const asked: number[] = [];
    const end = () => [client.destroy(), broker.destroy(), proxy.clients.delete(client)];
    proxy.clients.add(client);
    for (const socket of [client, broker]) socket.on('error', end).on('close', end);
    onFrames(client, (frame) => [asked.push(frame.readInt16BE(4)), broker.write(frame)]);
    onFrames(broker, (frame) => (proxy.onReply?.(asked.shift()!, frame) === false ? end() : client.write(frame)));
  });

  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    proxy.port = (server.address() as AddressInfo).port;
  });
  beforeEach(() => void (proxy.onReply = () => {}));
  afterAll(() => void server.close());
  return proxy;
}
