// Which row wins when a key is written again. Amoro's readers know no such rules, so they are resolved when writing.
import { ArcticError, didYouMean } from '../errors.js';
import { AGGREGATE_FUNCTIONS, tableProperties } from '../options/table-properties.js';
import type { TableShape } from '../scan/version.js';
import { formatType } from '../schema/type-text.js';
import { type Field, isPrimitive, requireField } from '../schema/types.js';

export type AggregateFunction = (typeof AGGREGATE_FUNCTIONS)[number];

export interface ColumnRule {
  readonly aggregate: AggregateFunction;
  /** For `listagg`. */
  readonly delimiter: string;
  /** For `listagg` and `collect`. */
  readonly distinct: boolean;
}

export interface MergeRules {
  readonly engine: 'deduplicate' | 'partial-update' | 'aggregation' | 'first-row';
  /** Changes apply in the order of these columns, and only then in that of their arrival. */
  readonly sequence: readonly Field[];
  /** One for each of the table's columns. */
  readonly columns: readonly ColumnRule[];
}

const BY_ENGINE = {
  deduplicate: 'last_value',
  'partial-update': 'last_non_null_value',
  aggregation: 'last_non_null_value',
  'first-row': 'first_value',
} as const;

const NUMBERS = ['int', 'long', 'float', 'double', 'decimal'];
const TAKES: Partial<Record<AggregateFunction, readonly string[]>> = {
  sum: NUMBERS,
  min: [...NUMBERS, 'string', 'date', 'time', 'timestamp', 'timestamptz'],
  max: [...NUMBERS, 'string', 'date', 'time', 'timestamp', 'timestamptz'],
  bool_and: ['boolean'],
  bool_or: ['boolean'],
  listagg: ['string'],
  collect: ['list'],
};
const COLUMN_SETTINGS = ['aggregate-function', 'list-agg-delimiter', 'distinct'];
const DEFAULT_FUNCTION = 'fields.default-aggregate-function';

function invalid(table: string, problem: string): never {
  throw new ArcticError('INVALID_OPTION', `${table}: ${problem}`);
}

function columnIn({ fields }: TableShape, name: string, key: string, table: string): Field {
  try {
    return requireField(fields, name, table);
  } catch (cause) {
    throw new ArcticError('INVALID_OPTION', `'${key}' cannot be used: ${(cause as Error).message}`, { cause });
  }
}

function checkColumnSettings(shape: TableShape, engine: string, fixed: readonly Field[], table: string): void {
  for (const key of Object.keys(shape.properties).filter((name) => name.startsWith('fields.'))) {
    if (engine !== 'aggregation') invalid(table, `'${key}' takes effect only with 'merge-engine' = 'aggregation'.`);
    if (key === DEFAULT_FUNCTION) continue;
    const dot = key.lastIndexOf('.');
    const setting = key.slice(dot + 1);
    if (!COLUMN_SETTINGS.includes(setting)) {
      invalid(table, `'${key}' is not a known property.${didYouMean(setting, COLUMN_SETTINGS)}`);
    }
    if (fixed.includes(columnIn(shape, key.slice('fields.'.length, dot), key, table))) {
      invalid(table, `'${key}' names a column of the key or the sequence, which is never aggregated.`);
    }
  }
}

function ruleOf({ properties }: TableShape, field: Field, fallback: AggregateFunction, table: string): ColumnRule {
  const setting = (name: string): string | undefined => properties[`fields.${field.name}.${name}`];
  const given = (setting('aggregate-function') ?? properties[DEFAULT_FUNCTION] ?? fallback).trim().toLowerCase();
  const aggregate = AGGREGATE_FUNCTIONS.find((name) => name === given || name === `${given}_value`);
  if (!aggregate) {
    invalid(table, `'${given}' is not an aggregate function. They are ${AGGREGATE_FUNCTIONS.join(', ')}.`);
  }
  if (TAKES[aggregate]?.includes(field.type.kind) === false) {
    invalid(table, `${aggregate} cannot aggregate '${field.name}', which is a ${formatType(field.type)}.`);
  }
  const [delimiter, distinct] = [setting('list-agg-delimiter'), setting('distinct')?.trim().toLowerCase()];
  if (delimiter !== undefined && (aggregate !== 'listagg' || delimiter === '')) {
    invalid(table, `'fields.${field.name}.list-agg-delimiter' is for listagg, and must not be empty.`);
  }
  if (
    distinct !== undefined &&
    (!['listagg', 'collect'].includes(aggregate) || !['true', 'false'].includes(distinct))
  ) {
    invalid(table, `'fields.${field.name}.distinct' is for listagg and collect, and must be true or false.`);
  }
  return { aggregate, delimiter: delimiter ?? ',', distinct: distinct === 'true' };
}

/** `undefined` if the last write simply wins, and need not look at what is stored. */
export function mergeRulesOf(shape: TableShape, table: string): MergeRules | undefined {
  const { properties, key, fields } = shape;
  const engine = tableProperties.read(properties, 'merge-engine');
  const names = tableProperties.read(properties, 'sequence.field')?.split(',') ?? [];
  const sequence = names.map((name) => columnIn(shape, name.trim(), 'sequence.field', table));
  const fixed = [...key, ...sequence];
  checkColumnSettings(shape, engine, fixed, table);
  if (
    engine === 'deduplicate' &&
    sequence.length === 0 &&
    tableProperties.read(properties, 'changelog-producer') === 'none'
  ) {
    return undefined;
  }

  if (key.length === 0) invalid(table, 'merge rules need a primary key.');
  if (engine === 'first-row' && sequence.length > 0) {
    invalid(table, "'first-row' goes by arrival, so it takes no 'sequence.field'.");
  }
  const unfit = sequence.find((field) => !isPrimitive(field.type) || key.includes(field));
  if (unfit) invalid(table, `'${unfit.name}' cannot be in 'sequence.field', which takes no key and no nested column.`);
  const last: ColumnRule = { aggregate: 'last_value', delimiter: ',', distinct: false };
  return {
    engine,
    sequence,
    columns: fields.map((field) => (fixed.includes(field) ? last : ruleOf(shape, field, BY_ENGINE[engine], table))),
  };
}

/** The table's columns as a write takes them. Where rows are merged, the stored one may fill a required column. */
export function inputFields(shape: TableShape, table: string): readonly Field[] {
  const engine = mergeRulesOf(shape, table)?.engine;
  if (engine !== 'partial-update' && engine !== 'aggregation') return shape.fields;
  return shape.fields.map((field) => (shape.key.includes(field) ? field : { ...field, required: false }));
}
