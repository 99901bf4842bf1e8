import { quoteString } from '@arctic-lake/core';
import { computed, type Expr } from '../../plan/expression.js';
import { jsonObject, jsonString } from '../../plan/json-text.js';
import { childTypes, isExact, isFloating, isMap, STRING, type NamedType, type SqlType } from '../../plan/types.js';
import type { FileFormat } from './format.js';
import { filesystemOptions } from './options.js';
import { failRecord, readCsvSql, readText, refuseValue } from './text-files.js';
import { formatValue, parseSql, type Refuse } from './text-values.js';

/** JSON allows no raw control character, so with this delimiter each line is one field. */
const WHOLE_LINES = "delim = chr(31), quote = '', escape = '', header = false";

const STRING_OR_NUMBER = '"((?:[^"\\\\]|\\\\.)*)"|(-?\\d[\\d.eE+-]*)';

/** DuckDB reads a fraction as a double, so on a line with a number too long for that, numbers are quoted first. */
function withExactNumbers(line: string): string {
  return `CASE WHEN regexp_matches(${line}, '[\\d.]{16}') THEN regexp_replace(${line}, '${STRING_OR_NUMBER}', '"\\1\\2"', 'g') ELSE ${line} END`;
}

function hasDecimal(type: SqlType): boolean {
  return type.kind === 'decimal' || childTypes(type).some(hasDecimal);
}

/** A JSON pointer, which unlike a path can hold any name. */
function pointer(name: string): string {
  return quoteString(`/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`);
}

/** `text` is a string's content, or any other value's JSON. */
function parseValue(text: string, type: SqlType, refuse: Refuse, depth = 0): string {
  const item = `item${depth}`;
  const inner = (sql: string, child: SqlType): string => parseValue(sql, child, refuse, depth + 1);
  const when = (opening: string, value: string): string => {
    const otherwise = refuse(text, opening === '[' ? 'an array' : 'an object');
    return `CASE WHEN starts_with(${text}, '${opening}') AND json_valid(${text}) THEN ${value} WHEN ${text} IS NOT NULL THEN ${otherwise} END`;
  };
  if (type.kind === 'array') {
    return when(
      '[',
      `list_transform(json_extract_string(${text}, '$[*]'), lambda ${item}: ${inner(item, type.element)})`,
    );
  }
  if (isMap(type)) {
    const entry = `{key: ${inner(`${item}[1]`, type.key)}, value: ${inner(`${item}[2]`, type.value)}}`;
    const members = `list_zip(json_keys(${text}), json_extract_string(${text}, '$.*'))`;
    return when('{', `map_from_entries(list_transform(${members}, lambda ${item}: ${entry}))`);
  }
  if (type.kind !== 'row') return parseSql(text, type, refuse);
  const fields = type.fields.map(
    (field, index) => `${quoteString(field.name)}: ${inner(`${item}[${index + 1}]`, field.type)}`,
  );
  return when('{', `list_transform([${membersSql(text, type.fields)}], lambda ${item}: {${fields.join(', ')}})[1]`);
}

function membersSql(object: string, fields: readonly NamedType[]): string {
  return `json_extract_string(${object}, [${fields.map((field) => pointer(field.name)).join(', ')}])`;
}

export const jsonFormat: FileFormat = {
  read({ files, select }, options, workspace) {
    const ignoreErrors = filesystemOptions.read(options, 'json.ignore-parse-errors');
    const requireAll = filesystemOptions.read(options, 'json.fail-on-missing-field');
    const isObject = "json_valid(f0) AND starts_with(ltrim(f0, ' ' || chr(9)), '{')";
    const broken = failRecord(
      'BROKEN_FILE',
      `'where ''', left(f0, 40), ''' is not a whole JSON object. Each line must be one.'`,
    );
    const line = ignoreErrors
      ? `CASE WHEN ${isObject} THEN f0 END`
      : `CASE WHEN ${isObject} THEN f0 ELSE ${broken} END`;
    const needsExact = select.some((column) => hasDecimal(column.type));

    const values = select.map(({ name, type }, index) => {
      const value = parseValue(
        `${hasDecimal(type) ? 'exact' : 'plain'}[${index + 1}]`,
        type,
        refuseValue(name, ignoreErrors),
      );
      const missing = failRecord('INVALID_VALUE', quoteString(`column '${name}': the field is missing.`));
      return `${requireAll ? `CASE WHEN json_exists(line, ${pointer(name)}) THEN ${value} ELSE ${missing} END` : value} AS c${index}`;
    });
    const members = [
      `${membersSql('line', select)} AS plain`,
      ...(needsExact ? [`${membersSql(withExactNumbers('line'), select)} AS exact`] : []),
    ];
    const layout = {
      records: (some: readonly string[]) =>
        `FROM ${readCsvSql(some, 1, [WHOLE_LINES, 'strict_mode = false'])} WHERE regexp_matches(f0, '\\S')`,
      convert(records: string) {
        const lines = `SELECT record, ${line} AS line FROM ${records}`;
        return `SELECT ${values.join(', ')} FROM (SELECT *, ${members.join(', ')} FROM (${lines}) WHERE line IS NOT NULL)`;
      },
      isSkipped: (text: string) => text.trim() === '',
    };
    return readText(files, layout, workspace);
  },

  encode(columns, options) {
    const separator = filesystemOptions.read(options, 'json.timestamp-format.standard') === 'SQL' ? ' ' : 'T';
    const scalar = (value: Expr): Expr => {
      const text = formatValue(value, separator);
      if (isExact(value.type) || value.type.kind === 'boolean') return text;
      if (!isFloating(value.type)) return jsonString(text);
      return computed(
        STRING,
        [value, text],
        (number, digits) => `if(isfinite(${number}), ${digits}, '"' || ${digits} || '"')`,
      );
    };
    const omitNulls = filesystemOptions.read(options, 'json.encode.ignore-null-fields');
    return {
      columns: [{ name: 'line', value: jsonObject(columns, { scalar, sorted: false, omitNulls }) }],
      copyOptions: "FORMAT csv, DELIMITER '\x1f', QUOTE '', ESCAPE '', HEADER false",
    };
  },
};
