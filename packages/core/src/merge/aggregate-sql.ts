import { cast, engineType, quoteString, raise } from '../engine/sql-text.js';
import { formatType } from '../schema/type-text.js';
import { type Field, isFloating } from '../schema/types.js';
import type { ColumnRule } from './rules.js';

/** Keeps the first of equal items, in order. */
function withoutRepeats(list: string): string {
  return `list_filter(${list}, lambda item, place: list_position(${list}, item) = place)`;
}

/** An aggregate of a key's rows, whose order is the column `turn`. */
export function aggregateSql(
  column: string,
  { name, type }: Field,
  { aggregate, delimiter, distinct }: ColumnRule,
): string {
  // Of a float, these would turn -0 into 0, which is another key.
  const pick = (call: string): string =>
    type.kind === 'float' ? cast(`${call}(CAST(${column} AS DOUBLE), turn)`, type) : `${call}(${column}, turn)`;
  switch (aggregate) {
    case 'last_value':
      return pick('arg_max_null');
    case 'last_non_null_value':
      return pick('arg_max');
    case 'first_value':
      return pick('arg_min_null');
    case 'first_non_null_value':
      return pick('arg_min');
    case 'sum': {
      // The order of additions changes a floating sum.
      const sum = isFloating(type) ? `sum(${column} ORDER BY turn)` : `sum(${column})`;
      const fitted = `TRY_CAST(${sum} AS ${engineType(type)})`;
      const problem = `${quoteString(`The sum of '${name}' comes to `)}, ${sum}, ${quoteString(`, which does not fit ${formatType(type)}. Widen the column.`)}`;
      return `CASE WHEN ${sum} IS NOT NULL AND ${fitted} IS NULL THEN ${raise('INVALID_VALUE', problem)} ELSE ${fitted} END`;
    }
    case 'listagg': {
      const between = quoteString(delimiter);
      const joined = `string_agg(${column}, ${between} ORDER BY turn)`;
      return distinct
        ? `array_to_string(${withoutRepeats(`string_split(${joined}, ${between})`)}, ${between})`
        : joined;
    }
    case 'collect': {
      const all = `flatten(list(${column} ORDER BY turn) FILTER (WHERE ${column} IS NOT NULL))`;
      return cast(distinct ? withoutRepeats(all) : all, type);
    }
    default:
      return `${aggregate}(${column})`;
  }
}
