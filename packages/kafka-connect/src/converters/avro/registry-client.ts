/** The calls of Confluent's Schema Registry API that a converter needs. */
import { ArcticError, type ErrorCode } from '@arctic-lake/core';
import { isStruct, type Struct } from '../values.js';
import { type AvroNode, parseAvroSchema } from './avro-schema.js';

export interface RegistryServer {
  /** With no user or password in it, and no slash at its end. */
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
}

const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';
const MAX_BODY_BYTES = 16 * 2 ** 20;
const MAX_REFERENCES = 1000;

export class RegistryClient {
  /** The one that answered last. */
  private current = 0;

  constructor(
    private readonly servers: readonly RegistryServer[],
    private readonly timeoutMs: number,
  ) {}

  async schemaById(id: number): Promise<AvroNode> {
    return this.resolve(await this.call(`read schema ${id}`, `/schemas/ids/${id}`));
  }

  async latest(subject: string): Promise<{ id: number; node: AvroNode }> {
    const reply = await this.version(subject, 'latest');
    return { id: idOf(reply), node: await this.resolve(reply) };
  }

  async register(subject: string, schema: string): Promise<number> {
    return idOf(await this.call(`register a schema under '${subject}'`, `${pathOf(subject)}/versions`, { schema }));
  }

  async lookUp(subject: string, schema: string): Promise<number> {
    const action = `find the record's schema under '${subject}', as 'auto.register.schemas' is false`;
    return idOf(await this.call(action, pathOf(subject), { schema }));
  }

  private version(subject: string, version: number | 'latest'): Promise<Struct> {
    return this.call(`read version ${version} of '${subject}'`, `${pathOf(subject)}/versions/${version}`);
  }

  private async resolve(root: Struct): Promise<AvroNode> {
    const rootText = schemaOf(root);
    const texts = new Map<string, string>();
    const pending = [root];
    for (const { references } of pending) {
      for (const { subject, version } of Array.isArray(references) ? references.filter(isStruct) : []) {
        const key = JSON.stringify([subject, version]);
        if (texts.has(key)) continue;
        if (texts.size === MAX_REFERENCES) {
          throw new ArcticError(
            'LIMIT_EXCEEDED',
            `The schema has more than the limit of ${MAX_REFERENCES} references.`,
          );
        }
        const reply = await this.version(String(subject), Number(version));
        texts.set(key, schemaOf(reply));
        pending.push(reply);
      }
    }
    return parseAvroSchema(rootText, [...texts.values()]);
  }

  /** Tries each server once. Trying again later is the worker's job. */
  private async call(action: string, path: string, body?: object): Promise<Struct> {
    const problems: string[] = [];
    for (let tried = 0, first = this.current; tried < this.servers.length; tried++) {
      const index = (first + tried) % this.servers.length;
      const server = this.servers[index]!;
      const reply = await this.send(server, path, body);
      if (typeof reply === 'string' || reply.status >= 500 || reply.status === 408 || reply.status === 429) {
        problems.push(`${server.url} ${typeof reply === 'string' ? reply : `answered ${reply.status}`}`);
        continue;
      }
      this.current = index;
      if (reply.status === 200 && reply.json) return reply.json;
      const [code, problem] = refusalOf(reply.status, reply.json);
      throw new ArcticError(code, `The schema registry at ${server.url} would not ${action}: ${problem}`);
    }
    throw new ArcticError('SERVICE_UNAVAILABLE', `No schema registry could ${action}: ${problems.join('; ')}.`);
  }

  /** A string says why there was no answer. */
  private async send(
    server: RegistryServer,
    path: string,
    body?: object,
  ): Promise<{ status: number; json?: Struct } | string> {
    const chunks: Uint8Array[] = [];
    const signal = AbortSignal.timeout(this.timeoutMs);
    try {
      const response = await fetch(server.url + path, {
        method: body ? 'POST' : 'GET',
        headers: {
          ...server.headers,
          accept: `${MEDIA_TYPE}, application/json`,
          ...(body && { 'content-type': MEDIA_TYPE }),
        },
        body: body && JSON.stringify(body),
        // A redirect would lead to a server that nobody configured.
        redirect: 'manual',
        signal,
      });
      let size = 0;
      for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
        if ((size += chunk.length) > MAX_BODY_BYTES) return 'sent more than the limit of 16 MiB';
        chunks.push(chunk);
      }
      return { status: response.status, json: objectIn(Buffer.concat(chunks).toString()) };
    } catch (error) {
      if (signal.aborted) return `did not answer within ${this.timeoutMs} ms`;
      const { cause } = error as { cause?: { code?: string } };
      return `could not be reached${cause?.code ? ` (${cause.code})` : ''}`;
    }
  }
}

function refusalOf(status: number, json: Struct | undefined): [ErrorCode, string] {
  if (status === 401 || status === 403) {
    return ['SERVICE_REFUSED', `it answered ${status}. Check 'basic.auth.user.info' or 'bearer.auth.token'.`];
  }
  // The registry's own codes have five digits. A plain 404 means a wrong URL, which is no fault of the record.
  const isAboutSchema = status === 409 || (status >= 400 && Number(json?.error_code) > 40_000);
  if (!isAboutSchema) return ['SERVICE_REFUSED', `it answered ${status}, and not as a registry does. Check the URL.`];
  return [status === 404 ? 'NOT_FOUND' : 'INVALID_SCHEMA', String(json?.message).slice(0, 1000)];
}

function objectIn(text: string): Struct | undefined {
  try {
    const json: unknown = JSON.parse(text);
    return isStruct(json) ? json : undefined;
  } catch {
    return undefined;
  }
}

function pathOf(subject: string): string {
  return `/subjects/${encodeURIComponent(subject)}`;
}

function idOf({ id }: Struct): number {
  return Number.isInteger(id) ? (id as number) : lacks('id');
}

function schemaOf({ schema, schemaType }: Struct): string {
  if (typeof schemaType === 'string' && schemaType !== 'AVRO') {
    throw new ArcticError('UNSUPPORTED', `The schema is ${schemaType}, and AvroConverter reads only Avro.`);
  }
  return typeof schema === 'string' ? schema : lacks('schema');
}

function lacks(key: string): never {
  throw new ArcticError(
    'SERVICE_REFUSED',
    `The schema registry's answer has no '${key}'. Check 'schema.registry.url'.`,
  );
}
