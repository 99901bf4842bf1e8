import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

interface Entry {
  schema: string;
  schemaType?: string;
  references?: { name: string; subject: string; version: number }[];
}

export type SchemaRegistry = Awaited<ReturnType<typeof startSchemaRegistry>>;

/** The part of Confluent Schema Registry's API that converters use, on loopback. It checks no compatibility. */
export async function startSchemaRegistry() {
  const entries: Entry[] = [];
  const subjects = new Map<string, number[]>();
  const idOf = (entry: Entry) => entries.findIndex((each) => JSON.stringify(each) === JSON.stringify(entry)) + 1;

  function add(subject: string, entry: Entry): number {
    const id = idOf(entry) || entries.push(entry);
    subjects.set(subject, [...new Set([...(subjects.get(subject) ?? []), id])]);
    return id;
  }

  function answer(method: string, path: string, body: string): [number, object] {
    const missing = (code: number, what: string): [number, object] => [
      404,
      { error_code: code, message: `${what} not found.` },
    ];
    const [, id] = /^\/schemas\/ids\/(-?\d+)$/.exec(path) ?? [];
    if (id) return entries[Number(id) - 1] ? [200, entries[Number(id) - 1]!] : missing(40403, `Schema ${id}`);

    const [, name, versions, version] = /^\/subjects\/([^/]+)(\/versions)?(?:\/(\w+))?$/.exec(path) ?? [];
    if (!name) return missing(404, 'Path');
    const subject = decodeURIComponent(name);
    if (method === 'POST' && versions) return [200, { id: add(subject, JSON.parse(body)) }];
    const ids = subjects.get(subject);
    if (!ids) return missing(40401, `Subject '${subject}'`);
    const index =
      method === 'POST'
        ? ids.indexOf(idOf(JSON.parse(body)))
        : (version === 'latest' ? ids.length : Number(version)) - 1;
    if (!ids[index]) return method === 'POST' ? missing(40403, 'Schema') : missing(40402, `Version ${version}`);
    return [200, { subject, version: index + 1, id: ids[index], ...entries[ids[index] - 1] }];
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    registry.requests.push({ line: `${request.method} ${request.url}`, headers: request.headers });
    const isAllowed = !registry.authorization || registry.authorization === request.headers.authorization;
    const fault = isAllowed ? registry.fault : 401;
    if (fault === 'silence') return;
    const [status, json] = fault
      ? [fault, { error_code: fault, message: 'No.' }]
      : answer(request.method!, request.url!, body);
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json' }).end(JSON.stringify(json));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const registry = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests: [] as { line: string; headers: IncomingHttpHeaders }[],
    /** If set, the header that every request must have. */
    authorization: undefined as string | undefined,
    /** If set, the status of every answer, or that there is none. */
    fault: undefined as number | 'silence' | undefined,
    subjects: () => [...subjects.keys()],
    /** Gives the schema's id. */
    register: (subject: string, schema: unknown, more: Omit<Entry, 'schema'> = {}) =>
      add(subject, { schema: JSON.stringify(schema), ...more }),
    schemaOf: (id: number) => JSON.parse(entries[id - 1]!.schema),
    async close() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return registry;
}

/** A message in the registry's framing. */
export function framed(id: number, avro: Uint8Array): Buffer {
  const header = Buffer.alloc(5);
  header.writeInt32BE(id, 1);
  return Buffer.concat([header, avro]);
}
