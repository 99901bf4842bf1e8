// A real Kafka broker on free loopback ports. Benchmarks use it too, so it does not import vitest.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { classPathOf } from '../../scripts/peers.js';

export const USER = 'test';
export const PASSWORD = 'sesame-4711';

export interface KafkaOptions {
  /** Adds a SASL_SSL listener for `USER`, and an SSL listener that needs a client certificate. */
  readonly secure?: boolean;
  /** Adds a listener that tells clients to come back through this port, where the caller runs a proxy. */
  readonly proxyPort?: number;
  /** Makes this a further broker of that cluster. */
  readonly joins?: Kafka;
  /** For benchmarks: with the optimizing compiler, which short tests are quicker without. */
  readonly optimized?: boolean;
  /** The broker's own settings. */
  readonly settings?: Readonly<Record<string, string>>;
}

export interface Kafka {
  /** For `bootstrap.servers`. */
  readonly servers: string;
  readonly ports: Readonly<Record<'PLAINTEXT' | 'CONTROLLER' | 'SASL_SSL' | 'SSL' | 'PROXIED', number>>;
  /** With `secure`, it has `key.pem` and `certificate.pem`, which serve the broker and its clients alike. */
  readonly folder: string;
  readonly clusterId: string;
  /** Also has Kafka's tools, Java clients and Connect. */
  readonly classPath: string;
  /** As a crash would. */
  kill(): Promise<void>;
  /** On the same ports, with the same data. It kills the broker first if it runs. */
  restart(): Promise<void>;
  /** Also deletes the data. */
  stop(): Promise<void>;
}

const run = promisify(execFile);
const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
let lastNodeId = 1;

async function freePorts(): Promise<Kafka['ports']> {
  const names = ['PLAINTEXT', 'CONTROLLER', 'SASL_SSL', 'SSL', 'PROXIED'];
  const servers = names.map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server, index) => [names[index], (server.address() as AddressInfo).port]);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return Object.fromEntries(ports) as Kafka['ports'];
}

async function secureSettings(folder: string): Promise<Record<string, string>> {
  const [key, certificate] = [join(folder, 'key.pem'), join(folder, 'certificate.pem')];
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2 -subj /CN=test'.split(' ');
  await run('openssl', [...request, '-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', certificate]);
  writeFileSync(join(folder, 'both.pem'), readFileSync(key, 'utf8') + readFileSync(certificate, 'utf8'));
  const modules = {
    plain: `plain.PlainLoginModule required user_${USER}="${PASSWORD}"`,
    'scram-sha-256': 'scram.ScramLoginModule required',
    'scram-sha-512': 'scram.ScramLoginModule required',
    oauthbearer: 'oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker"',
  };
  const logins = Object.entries(modules).map(([name, module]): [string, string] => [
    `listener.name.sasl_ssl.${name}.sasl.jaas.config`,
    `org.apache.kafka.common.security.${module};`,
  ]);
  return {
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': join(folder, 'both.pem'),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': certificate,
    'listener.name.ssl.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': Object.keys(modules).join().toUpperCase(),
    ...Object.fromEntries(logins),
  };
}

function baseSettings({ secure, proxyPort, joins }: KafkaOptions, ports: Kafka['ports']): Record<string, string> {
  const names: (keyof Kafka['ports'])[] = ['PLAINTEXT'];
  if (secure) names.push('SASL_SSL', 'SSL');
  if (proxyPort) names.push('PROXIED');
  const listeners = (list: typeof names, at = ports): string =>
    list.map((name) => `${name}://127.0.0.1:${at[name]}`).join();
  return {
    'process.roles': joins ? 'broker' : 'broker,controller',
    'node.id': String(joins ? ++lastNodeId : 1),
    'controller.quorum.voters': `1@127.0.0.1:${(joins?.ports ?? ports).CONTROLLER}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: listeners(joins ? names : [...names, 'CONTROLLER']),
    'advertised.listeners': listeners(names, { ...ports, PROXIED: proxyPort ?? 0 }),
    'listener.security.protocol.map':
      'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,PROXIED:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL',
    'offsets.topic.replication.factor': '1',
    'offsets.topic.num.partitions': '1',
    'transaction.state.log.replication.factor': '1',
    'transaction.state.log.min.isr': '1',
    'transaction.state.log.num.partitions': '1',
    'share.coordinator.state.topic.replication.factor': '1',
    'share.coordinator.state.topic.min.isr': '1',
    'group.initial.rebalance.delay.ms': '0',
    'group.min.session.timeout.ms': '1000',
    'log.cleaner.dedupe.buffer.size': '8388608',
    // Tests send old timestamps, which must not expire.
    'log.retention.ms': '-1',
    // A killed broker can register again only when its old session has run out.
    'broker.session.timeout.ms': '4000',
    'broker.heartbeat.interval.ms': '500',
  };
}

export async function startKafka(options: KafkaOptions = {}): Promise<Kafka> {
  const classPath = classPathOf(fileURLToPath(new URL('kafka/pom.xml', import.meta.url)));
  const folder = mkdtempSync(join(tmpdir(), 'arctic-kafka-'));
  const [file, log, data] = [join(folder, 'server.properties'), join(folder, 'broker.log'), join(folder, 'data')];
  const ports = await freePorts();
  const clusterId = options.joins?.clusterId ?? Buffer.from([1, ...randomBytes(15)]).toString('base64url');
  let child: ChildProcess | undefined;

  const running = (): boolean => child?.exitCode === null && child.signalCode === null;
  const killNow = (): void => void child?.kill('SIGKILL');
  const kill = async (): Promise<void> => {
    if (running()) await Promise.all([once(child!, 'exit'), killNow()]);
  };
  const restart = async (): Promise<void> => {
    await kill();
    const output = openSync(log, 'w');
    const flags = ['-Xmx512m', ...(options.optimized ? [] : QUICK_START)];
    child = spawn('java', [...flags, '-cp', classPath, 'kafka.Kafka', file], { stdio: ['ignore', output, output] });
    closeSync(output);
    await once(child, 'spawn');
    for (const deadline = Date.now() + 180_000; running() && Date.now() < deadline; await sleep(100)) {
      if (readFileSync(log, 'utf8').includes('Kafka Server started')) return;
    }
    throw new Error(`Kafka did not start:\n${readFileSync(log, 'utf8').slice(-4000)}`);
  };
  const stop = async (): Promise<void> => {
    await kill();
    process.off('exit', killNow);
    rmSync(folder, { recursive: true, force: true });
  };

  process.on('exit', killNow);
  try {
    const settings = {
      ...baseSettings(options, ports),
      ...(options.secure ? await secureSettings(folder) : {}),
      'log.dirs': data,
      ...options.settings,
    };
    const lines = Object.entries(settings).map((entry) => entry.join('='));
    writeFileSync(file, lines.join('\n'));
    const users = options.secure
      ? [256, 512].map((bits) => `SCRAM-SHA-${bits}=[name=${USER},password=${PASSWORD}]`)
      : [];
    const format = ['format', '-t', clusterId, '-c', file, ...users.flatMap((user) => ['-S', user])];
    mkdirSync(data);
    await run('java', [...QUICK_START, '-cp', classPath, 'kafka.tools.StorageTool', ...format]);
    await restart();
  } catch (error) {
    await stop();
    throw error;
  }
  return { servers: `127.0.0.1:${ports.PLAINTEXT}`, ports, folder, clusterId, classPath, kill, restart, stop };
}
