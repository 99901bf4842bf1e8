// Each system as a process that moves the topic into a table, committing every 5 seconds.
import { deepStrictEqual } from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { openCatalog } from '@arctic-lake/catalog';
import { type Properties, Rows, type Table } from '@arctic-lake/core';
import { newField } from '@arctic-lake/core/internal';
import { classPathOf } from '../../scripts/peers.js';
import { COLUMNS, type Format } from './messages.js';

export interface Job {
  readonly servers: string;
  readonly registry: string;
  readonly topic: string;
  readonly format: Format;
  readonly count: number;
  readonly tasks: number;
  /** An empty one. */
  readonly folder: string;
}

export interface Outcome {
  /** From the start of reading to the commit of the last message. */
  readonly seconds: number;
  readonly peakBytes: number;
}

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const LOOK_INTERVAL_MS = 100;
const JAVA = ['java', '-Xmx1536m', '-XX:+UseParallelGC'];

async function configFiles(
  { servers, topic, tasks, folder }: Job,
  worker: Properties,
  connector: Properties,
): Promise<string[]> {
  const configs = {
    worker: {
      'bootstrap.servers': servers,
      listeners: 'http://127.0.0.1:0',
      'key.converter': 'org.apache.kafka.connect.storage.StringConverter',
      'value.converter': 'org.apache.kafka.connect.json.JsonConverter',
      'value.converter.schemas.enable': 'false',
      ...worker,
    },
    connector: {
      name: folder.slice(-6),
      topics: topic,
      'tasks.max': tasks,
      'iceberg.tables': 'db.orders',
      'iceberg.catalog.type': 'hadoop',
      'iceberg.catalog.warehouse': join(folder, 'warehouse'),
      'iceberg.control.commit.interval-ms': 5000,
      ...connector,
    },
  };
  return Promise.all(
    Object.entries(configs).map(async ([name, config]) => {
      const file = join(folder, `${name}.properties`);
      await writeFile(
        file,
        Object.entries(config)
          .map((entry) => entry.join('='))
          .join('\n'),
      );
      return file;
    }),
  );
}

async function measure(
  [command, ...args]: readonly string[],
  startsReading: RegExp,
  isDone: () => Promise<boolean>,
): Promise<Outcome> {
  const child = spawn(command!, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  const lastLines: string[] = [];
  let started = NaN;
  createInterface({ input: child.stderr }).on('line', (line) => {
    if (Number.isNaN(started) && startsReading.test(line)) started = performance.now();
    if (lastLines.push(line) > 30) lastLines.shift();
  });
  try {
    while (!(await isDone())) {
      if (
        (child.exitCode ?? child.signalCode) !== null ||
        lastLines.some((line) => /has failed|unrecoverable|to FAILED/.test(line))
      ) {
        throw new Error(lastLines.join('\n'));
      }
      await sleep(LOOK_INTERVAL_MS);
    }
    const seconds = (performance.now() - started) / 1000;
    const peakKilobytes = /VmHWM:\s*(\d+)/.exec(await readFile(`/proc/${child.pid}/status`, 'utf8'))![1];
    return { seconds, peakBytes: Number(peakKilobytes) * 1024 };
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
}

async function newTable({ folder }: Job, primaryKey: readonly (keyof typeof COLUMNS)[]): Promise<Table> {
  const catalog = await openCatalog(join(folder, 'warehouse'));
  await catalog.createTable('db.orders', { columns: COLUMNS, primaryKey });
  return catalog.loadTable('db.orders');
}

async function checkTotals(table: Table, rows: number, quantity: number): Promise<void> {
  const scan = table.scan({ select: ['quantity'] });
  const fields = ['rows', 'quantity'].map((name) => newField(name, { kind: 'double' }));
  const totals = new Rows({
    fields,
    prepare: async (workspace) => `SELECT count(*), sum(c0) FROM (${await scan.prepare(workspace)})`,
  });
  deepStrictEqual(await totals.toArray(), [{ rows, quantity }]);
}

export async function runArcticLake(job: Job): Promise<Outcome> {
  const table = await newTable(job, ['id']);
  const cdc = { 'arctic.tables.cdc-format': 'debezium', 'arctic.tables.time-units': 'us' };
  const avro = ['key', 'value'].flatMap((side): [string, string][] => [
    [`${side}.converter`, 'io.confluent.connect.avro.AvroConverter'],
    [`${side}.converter.schema.registry.url`, job.registry],
  ]);
  const files = await configFiles(job, job.format === 'avro' ? Object.fromEntries(avro) : {}, {
    'connector.class': 'ArcticSinkConnector',
    ...(job.format === 'debezium' && cdc),
  });
  const outcome = await measure(
    [process.execPath, here('../../packages/cli/bin.js'), 'connect', ...files],
    /Reading from/,
    async () => {
      const offsets = Object.values(await table.progress(`connect-${job.folder.slice(-6)}`));
      return offsets.reduce((sum, offset) => sum + Number.parseInt(offset), 0) === job.count;
    },
  );
  await checkTotals(table, job.count / 2, job.count);
  return outcome;
}

export async function runIceberg(job: Job): Promise<Outcome> {
  const table = await newTable(job, []);
  const worker = {
    'offset.storage.file.filename': join(job.folder, 'offsets'),
    // So that an idle task answers a commit soon.
    'offset.flush.interval.ms': '200',
    'consumer.max.poll.records': '5000',
    'plugin.discovery': 'only_scan',
  };
  const connector = {
    'connector.class': 'org.apache.iceberg.connect.IcebergSinkConnector',
    'iceberg.kafka.auto.offset.reset': 'earliest',
  };
  const classPath = ['connect', 'iceberg-sink'].map((name) => classPathOf(here(`${name}.pom.xml`))).join(delimiter);
  const java = [...JAVA, '-cp', classPath, 'org.apache.kafka.connect.cli.ConnectStandalone'];
  const files = await configFiles(job, worker, connector);
  const outcome = await measure(
    [...java, ...files],
    new RegExp(`Resetting offset for partition ${job.topic}-`),
    async () => (await table.history()).some(({ summary }) => Number(summary['total-records']) === job.count),
  );
  await checkTotals(table, job.count, job.count * 1.5);
  return outcome;
}

export async function runPaimon({ folder, servers, topic, count }: Job): Promise<Outcome> {
  const jars = classPathOf(here('flink-paimon.pom.xml'));
  execFileSync('javac', ['-proc:none', '-cp', jars, '-d', folder, here('FlinkToPaimon.java')], { stdio: 'inherit' });
  const opens = ['util', 'lang'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);
  const java = [
    ...JAVA,
    ...opens,
    `-Djava.io.tmpdir=${folder}`,
    '-cp',
    [folder, jars].join(delimiter),
    'FlinkToPaimon',
    folder,
  ];
  const outcome = await measure(
    [...java, servers, topic, String(count)],
    new RegExp(`Resetting offset for partition ${topic}-`),
    () => Promise.resolve(existsSync(join(folder, 'done'))),
  );
  const totals = execFileSync(java[0]!, java.slice(1), { encoding: 'utf8', stdio: 'pipe' });
  deepStrictEqual(JSON.parse(totals), { rows: count / 2, quantity: count });
  return outcome;
}
