export type { ConnectRecord, Data } from './plugins/record.js';
