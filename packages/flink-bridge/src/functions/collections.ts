import { quoteString, raise } from '@arctic-lake/core';
import { computed, constant, entriesOf, fieldsOf, invalid, makeRow, nullable, types } from '@arctic-lake/sql';
import type { Expr, FunctionCall, SqlType, TypeOf } from '@arctic-lake/sql';
import { cast } from '../casts/cast.js';
import { requireCommonType } from '../common-type.js';
import { nameOf } from '../type-names.js';
import { castAll, constantText, define, type FlinkFunction } from './define.js';

const { BIGINT, BOOLEAN, INT, STRING } = types;

function elementOf(array: Expr): SqlType {
  return (array.type as TypeOf<'array'>).element;
}

function arrayOfValues(values: readonly Expr[], call: FunctionCall): Expr {
  const type = requireCommonType(values, call.name);
  return nullable(
    computed(types.arrayOf(type), castAll(values, type, call), (...sql) => `[${sql.join(', ')}]`),
    false,
  );
}

/** DuckDB's own list_distinct keeps neither the order nor NULL. */
function distinctSql(list: string): string {
  return `list_filter(${list}, lambda item, place: list_position(${list}, item) = place)`;
}

/** Of entries with one key, the last is kept. */
function mapFromArrays(keys: Expr, values: Expr): Expr {
  const refusal = raise('INVALID_VALUE', quoteString('A map needs as many keys as values, and no NULL key.'));
  return computed(types.mapOf(elementOf(keys), elementOf(values)), [keys, values], (k, v) => {
    const entry = `{key: k, value: list_reverse(${v})[list_position(list_reverse(${k}), k)]}`;
    const map = `map_from_entries(list_transform(${distinctSql(k)}, lambda k: ${entry}))`;
    return `CASE WHEN ${k} IS NULL OR ${v} IS NULL THEN NULL WHEN list_count(${k}) <> len(${v}) OR len(${k}) <> len(${v}) THEN ${refusal} ELSE ${map} END`;
  });
}

function item(collection: Expr, index: Expr, call: FunctionCall): Expr {
  const { type } = collection;
  if (type.kind === 'row') {
    const name = constantText(index, 'field');
    const field = fieldsOf(collection).find(
      (candidate, place) => (types.isString(index.type) ? candidate.name : String(place + 1)) === name,
    );
    return field?.value ?? invalid(`The row has no field '${name}'.`);
  }
  if (types.isMap(type)) {
    const keyType = requireCommonType([constant(null, type.key), index], 'The key');
    const args = [
      cast(collection, { ...type, key: keyType }, call.environment),
      cast(index, keyType, call.environment),
    ];
    return nullable(computed(type.value, args, (map, key) => `map_extract_value(${map}, ${key})`));
  }
  if (type.kind !== 'array' || !types.isInteger(index.type))
    invalid(`${nameOf(type)} cannot be indexed by ${nameOf(index.type)}.`);
  if (index.kind === 'constant' && index.value === 0) invalid('The first element of an array is [1], not [0].');
  return nullable(
    computed(type.element, [collection, index], (list, n) => `CASE WHEN ${n} > 0 THEN list_extract(${list}, ${n}) END`),
  );
}

/** A function of an array and a value that could be one of its elements. It is NULL when the array is. */
function withElement(
  name: string,
  result: (array: SqlType) => SqlType,
  emit: (list: string, value: string) => string,
): FlinkFunction {
  return define(name, 'array, any', ([array, value], call) => {
    const element = requireCommonType(
      [nullable(constant(null, elementOf(array)), elementOf(array).nullable), value],
      name,
    );
    const args = [cast(array, types.arrayOf(element), call.environment), cast(value, element, call.environment)];
    const sql = (list: string, sought: string): string =>
      `CASE WHEN ${list} IS NOT NULL THEN ${emit(list, sought)} END`;
    return nullable(computed(result(types.arrayOf(element)), args, sql), array.type.nullable);
  });
}

/** A function of arrays of one type. It is NULL when any is. */
function ofArrays(name: string, parameters: string, emit: (...lists: string[]) => string): FlinkFunction {
  return define(name, parameters, (args, call) => {
    const type = requireCommonType(args, name);
    const present = (lists: string[]): string => lists.map((list) => `${list} IS NOT NULL`).join(' AND ');
    return computed(
      type,
      castAll(args, type, call),
      (...lists) => `CASE WHEN ${present(lists)} THEN ${emit(...lists)} END`,
    );
  });
}

const same = (type: SqlType): SqlType => type;

export const collections: FlinkFunction[] = [
  define('ROW', 'any...', (args) => makeRow(args.map((value, index) => ({ name: `EXPR$${index}`, value })))),
  define('ARRAY', 'any...', arrayOfValues),
  define('MAP', 'any, any...', (args, call) => {
    if (args.length % 2 === 1) invalid('MAP takes keys and values in turn: MAP[key, value, …].');
    const [keys, values] = [0, 1].map((side) =>
      arrayOfValues(
        args.filter((_, index) => index % 2 === side),
        call,
      ),
    );
    return mapFromArrays(keys!, values!);
  }),
  define('[]', 'any, any', ([collection, index], call) => item(collection, index, call)),
  define('CARDINALITY', 'array|map', ([value]) =>
    computed(INT, [value], (sql) => `CAST(${value.type.kind === 'array' ? 'len' : 'cardinality'}(${sql}) AS INTEGER)`),
  ),
  define('ELEMENT', 'array', ([array]) => {
    const refusal = raise('INVALID_VALUE', quoteString('ELEMENT was given an array of more than one element.'));
    return nullable(
      computed(
        elementOf(array),
        [array],
        (list) => `CASE WHEN len(${list}) > 1 THEN ${refusal} ELSE list_extract(${list}, 1) END`,
      ),
    );
  }),

  withElement(
    'ARRAY_CONTAINS',
    () => BOOLEAN,
    (list, value) => `list_position(${list}, ${value}) IS NOT NULL`,
  ),
  withElement(
    'ARRAY_POSITION',
    () => INT,
    (list, value) => `if(${value} IS NULL, NULL, coalesce(list_position(${list}, ${value}), 0))`,
  ),
  withElement(
    'ARRAY_REMOVE',
    same,
    (list, value) => `list_filter(${list}, lambda item: item IS DISTINCT FROM ${value})`,
  ),
  withElement('ARRAY_APPEND', same, (list, value) => `list_append(${list}, ${value})`),
  withElement('ARRAY_PREPEND', same, (list, value) => `list_prepend(${value}, ${list})`),
  ofArrays('ARRAY_DISTINCT', 'array', distinctSql),
  ofArrays('ARRAY_REVERSE', 'array', (list) => `list_reverse(${list})`),
  ofArrays('ARRAY_CONCAT', 'array...', (...lists) => `flatten([${lists.join(', ')}])`),
  ofArrays('ARRAY_UNION', 'array, array', (a, b) => distinctSql(`list_concat(${a}, ${b})`)),
  ofArrays(
    'ARRAY_EXCEPT',
    'array, array',
    (a, b) => `list_filter(${distinctSql(a)}, lambda item: list_position(${b}, item) IS NULL)`,
  ),
  ofArrays(
    'ARRAY_INTERSECT',
    'array, array',
    (a, b) => `list_filter(${distinctSql(a)}, lambda item: list_position(${b}, item) IS NOT NULL)`,
  ),
  define('ARRAY_MAX, ARRAY_MIN', 'array', ([array], { name }) =>
    nullable(computed(elementOf(array), [array], (list) => `${name.toLowerCase().replace('array', 'list')}(${list})`)),
  ),
  define('ARRAY_SLICE', 'array, integer[, integer]', ([array, from, to = constant(-1n, BIGINT)]) =>
    computed(array.type, [array, from, to], (list, first, last) => {
      const place = (n: string): string =>
        `CASE WHEN ${n} > 0 THEN ${n} WHEN ${n} = 0 THEN 1 WHEN ${n} < 0 THEN greatest(len(${list}) + ${n} + 1, 1) END`;
      return `list_slice(${list}, ${place(first)}, ${place(last)})`;
    }),
  ),
  define(
    'ARRAY_SORT',
    'array[, boolean[, boolean]]',
    ([array, ascending = constant(true, BOOLEAN), nullsFirst = ascending]) => {
      const [up, first] = [ascending, nullsFirst].map((flag) => constantText(flag, 'order') === 'true');
      return computed(
        array.type,
        [array],
        (list) => `list_sort(${list}, '${up ? 'ASC' : 'DESC'}', 'NULLS ${first ? 'FIRST' : 'LAST'}')`,
      );
    },
  ),
  define('ARRAY_JOIN', 'array, string[, string]', (args) => {
    if (!types.isString(elementOf(args[0]))) invalid('ARRAY_JOIN takes an array of strings. CAST it to ARRAY<STRING>.');
    return computed(STRING, args, (list, mark, filler) => {
      const parts = filler
        ? `list_transform(${list}, lambda item: coalesce(item, ${filler}))`
        : `list_filter(${list}, lambda item: item IS NOT NULL)`;
      const joined = `coalesce(list_reduce(list_prepend(NULL, ${parts}), lambda text, item: coalesce(text || ${mark}, '') || item), '')`;
      return `CASE WHEN ${[list, mark, filler ?? mark].map((arg) => `${arg} IS NOT NULL`).join(' AND ')} THEN ${joined} END`;
    });
  }),

  define('MAP_KEYS, MAP_VALUES', 'map', ([map], { name }) =>
    computed(
      types.arrayOf(types.childTypes(map.type)[name === 'MAP_KEYS' ? 0 : 1]!),
      [map],
      (sql) => `${name.toLowerCase()}(${sql})`,
    ),
  ),
  define('MAP_ENTRIES', 'map', ([map]) => entriesOf(map)),
  define('MAP_FROM_ARRAYS', 'array, array', ([keys, values]) => mapFromArrays(keys, values)),
  ofArrays('MAP_UNION', 'map...', (...maps) => (maps.length > 1 ? `map_concat(${maps.join(', ')})` : maps[0]!)),
];
