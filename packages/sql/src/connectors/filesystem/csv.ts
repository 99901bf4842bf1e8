import { ArcticError, quoteString, raise, type Properties } from '@arctic-lake/core';
import { computed, fieldsOf, mapElements, nullWith, type Expr } from '../../plan/expression.js';
import { arrayOf, childTypes, isMap, STRING, type SqlType } from '../../plan/types.js';
import type { FileFormat } from './format.js';
import { filesystemOptions } from './options.js';
import { readCsvSql, readText, refuseValue } from './text-files.js';
import { formatValue, parseSql, type Refuse } from './text-values.js';

interface CsvSettings {
  readonly delimiter: string;
  /** Empty when quoting is off. */
  readonly quote: string;
  readonly escape: string;
  readonly nullLiteral: string | undefined;
  readonly partDelimiter: string;
  readonly hasHeader: boolean;
}

function settingsOf(options: Properties): CsvSettings {
  const isQuoted = !filesystemOptions.read(options, 'csv.disable-quote-character');
  const quote = isQuoted ? filesystemOptions.read(options, 'csv.quote-character') : '';
  return {
    delimiter: filesystemOptions.read(options, 'csv.field-delimiter'),
    quote,
    escape: filesystemOptions.read(options, 'csv.escape-character') ?? quote,
    nullLiteral: filesystemOptions.read(options, 'csv.null-literal'),
    partDelimiter: filesystemOptions.read(options, 'csv.array-element-delimiter'),
    hasHeader: filesystemOptions.read(options, 'csv.ignore-first-line'),
  };
}

function parseField(field: string, type: SqlType, csv: CsvSettings, refuse: Refuse): string {
  const text = csv.nullLiteral === undefined ? field : `nullif(${field}, ${quoteString(csv.nullLiteral)})`;
  const parts = `string_split(${text}, ${quoteString(csv.partDelimiter)})`;
  if (type.kind === 'array') {
    return `if(${text} = '', [], list_transform(${parts}, lambda part: ${parseField('part', type.element, csv, refuse)}))`;
  }
  if (type.kind !== 'row') return parseSql(text, type, refuse);
  const fields = type.fields.map(
    ({ name, type: inner }, index) =>
      `${quoteString(name)}: ${parseField(`${parts}[${index + 1}]`, inner, csv, refuse)}`,
  );
  const wrongCount = refuse(text, `${fields.length} values with ${csv.partDelimiter} between them`);
  return `CASE WHEN len(${parts}) = ${fields.length} THEN {${fields.join(', ')}} WHEN ${text} <> '' THEN ${wrongCount} END`;
}

/** A text that holds one of `separators` unquoted would come back as other values. */
function without(separators: readonly string[], text: Expr): Expr {
  return computed(STRING, [text], (sql) => {
    const isAmbiguous = separators.map((separator) => `contains(${sql}, ${quoteString(separator)})`).join(' OR ');
    const refusal = raise(
      'INVALID_VALUE',
      `'''', left(${sql}, 80), ''' holds a delimiter that CSV cannot quote here. Choose another.'`,
    );
    return `CASE WHEN ${isAmbiguous} THEN ${refusal} ELSE ${sql} END`;
  });
}

function formatField(value: Expr, csv: CsvSettings): Expr {
  if (childTypes(value.type).length === 0) return formatValue(value);
  const part = (inner: Expr): Expr =>
    computed(
      STRING,
      [without([csv.partDelimiter], formatValue(inner))],
      (sql) => `coalesce(${sql}, ${quoteString(csv.nullLiteral ?? '')})`,
    );
  const parts =
    value.type.kind === 'array'
      ? mapElements(value, part)
      : computed(
          arrayOf(STRING),
          fieldsOf(value).map((field) => part(field.value)),
          (...sql) => `[${sql.join(', ')}]`,
        );
  return nullWith(
    value,
    computed(STRING, [parts], (list) => `array_to_string(${list}, ${quoteString(csv.partDelimiter)})`),
  );
}

export const csvFormat: FileFormat = {
  check(columns, options) {
    const deep = columns.find(
      ({ type }) => isMap(type) || childTypes(type).some((child) => childTypes(child).length > 0),
    );
    if (deep) {
      throw new ArcticError(
        'UNSUPPORTED',
        `CSV cannot hold the column '${deep.name}', a map or a nested collection. Use JSON.`,
      );
    }
    const { quote, escape, delimiter } = settingsOf(options);
    if (quote === '' && ('csv.quote-character' in options || escape !== '')) {
      throw new ArcticError('INVALID_OPTION', "With 'csv.disable-quote-character', set no quote or escape character.");
    }
    if (delimiter === quote || delimiter === escape) {
      throw new ArcticError(
        'INVALID_OPTION',
        "'csv.field-delimiter' must differ from the quote and escape characters.",
      );
    }
  },

  read({ files, columns, select }, options, workspace) {
    const csv = settingsOf(options);
    const ignoreErrors = filesystemOptions.read(options, 'csv.ignore-parse-errors');
    const allowComments = filesystemOptions.read(options, 'csv.allow-comments');
    const readerOptions = [
      `delim = ${quoteString(csv.delimiter)}, quote = ${quoteString(csv.quote)}, escape = ${quoteString(csv.escape)}`,
      // No unquoted field can be a line break, so the reader itself makes nothing NULL.
      `header = ${csv.hasHeader}, nullstr = chr(10), allow_quoted_nulls = false`,
      ...(ignoreErrors ? ['ignore_errors = true, null_padding = true, parallel = false'] : []),
    ];
    const values = select.map((column) =>
      parseField(`f${columns.indexOf(column)}`, column.type, csv, refuseValue(column.name, ignoreErrors)),
    );
    const layout = {
      records: (some: readonly string[]) => `FROM ${readCsvSql(some, columns.length, readerOptions)}`,
      convert: (records: string) =>
        `SELECT ${values.map((value, index) => `${value} AS c${index}`).join(', ')} FROM ${records}`,
      isSkipped: (line: string) => (line === '' && columns.length > 1) || (allowComments && line.startsWith('#')),
      continues(line: string, isContinuation: boolean) {
        const quotes = csv.quote === '' ? 0 : line.replaceAll(csv.escape + csv.quote, '').split(csv.quote).length - 1;
        return isContinuation !== (quotes % 2 === 1);
      },
      hasHeader: csv.hasHeader,
      hasComments: allowComments,
      firstRecordHint: csv.hasHeader ? '' : " If that line is a header, set 'csv.ignore-first-line' = 'true'.",
    };
    return readText(files, layout, workspace);
  },

  encode(columns, options) {
    const csv = settingsOf(options);
    const guarded = (text: Expr): Expr => (csv.quote === '' ? without([csv.delimiter, '\n', '\r'], text) : text);
    const settings = { DELIMITER: csv.delimiter, QUOTE: csv.quote, ESCAPE: csv.escape, NULLSTR: csv.nullLiteral ?? '' };
    const texts = Object.entries(settings).map(([key, value]) => `${key} ${quoteString(value)}`);
    return {
      columns: columns.map(({ name, value }) => ({ name, value: guarded(formatField(value, csv)) })),
      copyOptions: ['FORMAT csv', `HEADER ${csv.hasHeader}`, ...texts].join(', '),
    };
  },
};
