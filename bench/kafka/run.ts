// Kafka to a table, beside Iceberg's sink. docs/benchmarks.md describes it.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openTopics } from '@arctic-lake/log-store';
import { Command } from 'commander';
import { startKafka } from '../../interop/support/kafka.js';
import { markdownTable } from '../report.js';
import { fillTopic, type Format } from './messages.js';
import { type Job, type Outcome, runArcticLake, runIceberg } from './workers.js';

interface System {
  readonly name: string;
  readonly format: Format;
  readonly tasks: number;
  readonly run: (job: Job) => Promise<Outcome>;
}

const SYSTEMS: Readonly<Record<string, System>> = {
  iceberg: { name: "Iceberg's sink, appending JSON", format: 'json', tasks: 2, run: runIceberg },
  json: { name: 'Arctic Lake, upserting JSON', format: 'json', tasks: 1, run: runArcticLake },
  'two-tasks': { name: 'The same, with two tasks', format: 'json', tasks: 2, run: runArcticLake },
  debezium: { name: "Arctic Lake, applying Debezium's JSON", format: 'debezium', tasks: 2, run: runArcticLake },
};

const command = new Command('npm run bench:kafka --')
  .option('--messages <count>', 'an even number', Number, 5_000_000)
  .argument('[system...]', Object.keys(SYSTEMS).join(', '), Object.keys(SYSTEMS))
  .parse();
const { messages: count } = command.opts<{ messages: number }>();
const systems = (command.processedArgs[0] as string[]).map(
  (id) => SYSTEMS[id] ?? command.error(`There is no system ${id}.`),
);

const kafka = await startKafka({ optimized: true });
const topics = openTopics({ 'bootstrap.servers': kafka.servers, 'compression.type': 'lz4' });
try {
  await topics.create('control-iceberg');
  const rows = [['', 'seconds', 'messages/s', 'times the first', 'peak MB']];
  let firstSeconds: number | undefined;
  for (const { name, format, tasks, run } of systems) {
    if (!(await topics.describe(format))) await fillTopic(topics, format, count, format);
    console.error(`Running ${name}…`);
    const folder = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
    const job = { servers: kafka.servers, topic: format, format, count, tasks, folder };
    const { seconds, peakBytes } = await run(job).finally(() => rm(folder, { recursive: true, force: true }));
    firstSeconds ??= seconds;
    rows.push([
      name,
      seconds.toFixed(1),
      (count / seconds).toFixed(0),
      (firstSeconds / seconds).toFixed(2),
      (peakBytes / 2 ** 20).toFixed(0),
    ]);
  }
  console.log(`${count.toLocaleString('en')} messages. Every table was right.\n\n${markdownTable(rows)}`);
} finally {
  await topics.close();
  await kafka.stop();
}
