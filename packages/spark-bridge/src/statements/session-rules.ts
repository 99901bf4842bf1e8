import type { Dialect } from '@arctic-lake/sql';
import { BATCH_JOBS } from '@arctic-lake/sql/internal';
import { PROVIDER_CONNECTOR, providerConnector } from '../formats/connector.js';
import { configureCatalogs } from './catalogs.js';
import { run } from './run.js';
import { checkSetting, sparkSettings, timeZone } from './settings.js';
import { adaptTable, completeDefinition, findTable, storedType, versionOf } from './tables.js';
import { expandVariables } from './variables.js';

/** All of the dialect that concerns settings, tables and statements, and not queries. */
export const sessionRules = {
  settings: sparkSettings,
  foreignSettings: /^spark\.(?!sql\.)/,
  checkSetting,
  configure: configureCatalogs,
  expand: expandVariables,
  timeZone,
  jobSettings: () => BATCH_JOBS,

  hasSessionViews: true,
  hasDottedMetadata: true,
  namesFields: true,
  procedureDatabases: ['sys', 'system'],
  connectors: new Map([[PROVIDER_CONNECTOR, providerConnector]]),
  tableHints: (properties) => ({ properties }),
  isHistoryHint: () => false,
  storedType,
  completeDefinition,
  findTable,
  adaptTable,
  versionOf,
  run,
} satisfies Partial<Dialect>;
