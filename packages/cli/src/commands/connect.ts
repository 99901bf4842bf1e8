import type { Command } from 'commander';
import { type CommonFlags, encodingOption, invoke, withCommonFlags } from './flags.js';

export interface ConnectFlags extends CommonFlags {
  readonly untilCaughtUp?: boolean;
  readonly encoding?: string;
}

export function addConnectCommand(program: Command): void {
  const command = program
    .command('connect')
    .summary('run a Kafka Connect worker')
    .description("Runs connectors between Kafka and tables, and serves Kafka Connect's REST API.")
    .argument('<worker>', "the worker's config, as .properties or .json")
    .argument('[connector...]', "connectors' configs, in the same forms")
    .option('--until-caught-up', 'stop once all that the topics and tables now hold is committed')
    .addOption(encodingOption());
  withCommonFlags(command).action((worker: string, connectors: string[], flags: ConnectFlags) =>
    invoke(flags, async (invocation) =>
      (await import('../connect/run-worker.js')).runWorker(invocation, worker, connectors, flags),
    ),
  );
}
