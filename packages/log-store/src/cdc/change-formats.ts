import type { ChangeFormat } from './change-format.js';
import { debezium, flatDebezium } from './debezium.js';
import { canal, maxwell } from './mysql.js';

export const CHANGE_FORMATS = {
  debezium,
  'debezium-flat': flatDebezium,
  canal,
  maxwell,
} as const satisfies Record<string, ChangeFormat>;
