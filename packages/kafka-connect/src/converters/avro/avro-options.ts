import { unescape } from 'node:querystring';
import { type OptionType, optionTypes } from '@arctic-lake/core';
import type { PluginOptions } from '../../plugins/plugin-options.js';
import type { RegistryServer } from './registry-client.js';

const { text, boolean } = optionTypes;

const strategies = optionTypes.oneOf('TopicNameStrategy', 'RecordNameStrategy', 'TopicRecordNameStrategy');
const strategy: OptionType<NonNullable<ReturnType<typeof strategies.parse>>> = {
  expected: strategies.expected,
  parse: (name) => strategies.parse(name.replace('io.confluent.kafka.serializers.subject.', '')),
};

// Those that may hold a secret are plain text here, since a type's refusal would repeat the value.
export const AVRO_OPTIONS = {
  'schema.registry.url': { type: text, doc: 'Required. One URL, or several with commas between, tried in turn.' },
  'schema.registry.timeout.ms': {
    type: optionTypes.integer(1),
    default: '30000',
    aliases: ['http.read.timeout.ms'],
    doc: 'The limit for each call.',
  },
  'basic.auth.credentials.source': {
    type: optionTypes.oneOf('URL', 'USER_INFO'),
    doc: 'Where the user and password are. If unset, in whichever has them.',
  },
  'basic.auth.user.info': { type: text, aliases: ['schema.registry.basic.auth.user.info'], doc: '`user:password`.' },
  'bearer.auth.credentials.source': { type: optionTypes.oneOf('STATIC_TOKEN'), doc: 'Where the token is.' },
  'bearer.auth.token': { type: text, doc: 'A bearer token.' },
  'bearer.auth.logical.cluster': { type: text, doc: "Confluent Cloud's id of the registry." },
  'bearer.auth.identity.pool.id': { type: text, doc: "Confluent Cloud's identity pool." },
  'key.subject.name.strategy': {
    type: strategy,
    default: 'TopicNameStrategy',
    doc: "When writing keys: the subject is `<topic>-key`, the record's name, or `<topic>-<name>`.",
  },
  'value.subject.name.strategy': { type: strategy, default: 'TopicNameStrategy', doc: 'The same, for values.' },
  'auto.register.schemas': {
    type: boolean,
    default: 'true',
    doc: 'When writing: whether to register a schema, or only look it up.',
  },
  'use.latest.version': {
    type: boolean,
    default: 'false',
    doc: 'When writing: whether to use the latest schema that the subject has at its first use, and register none.',
  },
  'connect.meta.data': {
    type: boolean,
    default: 'true',
    doc: 'When writing: whether the schema notes `connect.name`, `connect.parameters` and the like.',
  },
} as const;

export type AvroOptions = PluginOptions<typeof AVRO_OPTIONS>;

export function registryServers(options: AvroOptions): RegistryServer[] {
  const headers = bearerHeaders(options);
  const source = options.find('basic.auth.credentials.source');
  const userInfo =
    source === 'USER_INFO' ? options.require('basic.auth.user.info') : options.find('basic.auth.user.info');
  if (userInfo && source === 'URL') options.refuse('basic.auth.user.info', 'needs the credentials source USER_INFO');
  if (userInfo && !userInfo.includes(':')) options.refuse('basic.auth.user.info', 'must be user:password');

  return options
    .require('schema.registry.url')
    .split(',')
    .map((given) => {
      const url = URL.canParse(given.trim()) ? new URL(given.trim()) : undefined;
      if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
        return options.refuse('schema.registry.url', 'must be http or https URLs with commas between');
      }
      const credentials =
        userInfo ?? (url.username ? `${unescape(url.username)}:${unescape(url.password)}` : undefined);
      if (credentials && headers.authorization) {
        options.refuse('bearer.auth.token', 'cannot go with a user and password');
      }
      const basic = credentials && { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` };
      return { url: url.origin + url.pathname.replace(/\/+$/, ''), headers: { ...headers, ...basic } };
    });
}

function bearerHeaders(options: AvroOptions): Record<string, string> {
  if (options.has('bearer.auth.credentials.source')) options.require('bearer.auth.token');
  const headers: Record<string, string> = {};
  for (const [key, header, prefix] of [
    ['bearer.auth.token', 'authorization', 'Bearer '],
    ['bearer.auth.logical.cluster', 'target-sr-cluster', ''],
    ['bearer.auth.identity.pool.id', 'confluent-identity-pool-id', ''],
  ] as const) {
    const value = options.find(key)?.trim();
    if (value === undefined) continue;
    headers[header] = /^[ -~]+$/.test(value) ? prefix + value : options.refuse(key, 'must be one line of ASCII');
  }
  return headers;
}
