export { flinkDialect } from './dialect.js';
export { TableEnvironment, type EnvironmentSettings, type TableResult } from './table-environment.js';
