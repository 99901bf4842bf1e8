import { ArcticError } from '../errors.js';
import type { Scalar } from './datum.js';
import { floorDiv, parseTimestamp } from './temporal.js';
import { formatType } from './type-text.js';
import { type Field, requireField } from './types.js';

export interface TimeColumn {
  readonly field: Field;
  /** Since 1970. A string that does not match the pattern is no time. */
  toMillis(value: Scalar): number | undefined;
}

/** A column that a property names, and how it holds a time if it is no timestamp. */
interface TimeFormat {
  readonly property: string;
  readonly name: string;
  /** For strings: Java's letters `yyyy MM dd HH mm ss SSS`, read as UTC. */
  readonly pattern: string;
  /** For numbers. */
  readonly unit: 'TIMESTAMP_MS' | 'TIMESTAMP_S';
}

const PATTERN_PARTS = ['yyyy', 'MM', 'dd', 'HH', 'mm', 'ss', 'SSS'];

function patternReader(pattern: string): (text: string) => number | undefined {
  const source = pattern.replace(
    /'([^']*)'|([a-z])\2*|./gi,
    (token, quoted: string | undefined, letter: string | undefined) => {
      if (letter === undefined) return (quoted ?? token).replace(/\W/g, '\\$&');
      if (PATTERN_PARTS.includes(token)) return `(?<${token}>\\d{${token.length}})`;
      throw new ArcticError(
        'INVALID_OPTION',
        `The time pattern '${pattern}' has '${token}'. Use only ${PATTERN_PARTS.join(', ')}.`,
      );
    },
  );
  // Files are judged by their greatest string, which must then be their latest time.
  const used = pattern.replace(/'[^']*'/g, '').match(/([a-z])\1*/gi) ?? [];
  if (used.length === 0 || used.some((part, n) => part !== PATTERN_PARTS[n])) {
    throw new ArcticError(
      'INVALID_OPTION',
      `The time pattern '${pattern}' must run from the year down, as yyyy-MM-dd does.`,
    );
  }
  const expression = new RegExp(`^${source}$`);
  return (text) => {
    const {
      yyyy,
      MM = '01',
      dd = '01',
      HH = '00',
      mm = '00',
      ss = '00',
      SSS = '0',
    } = expression.exec(text)?.groups ?? {};
    const micros = parseTimestamp(`${yyyy}-${MM}-${dd}T${HH}:${mm}:${ss}.${SSS}`, false);
    return micros === undefined ? undefined : Number(micros / 1000n);
  };
}

function timeReader({ name, type }: Field, format: TimeFormat): (value: Scalar) => number | undefined {
  const factor = format.unit === 'TIMESTAMP_S' ? 1000 : 1;
  switch (type.kind) {
    case 'timestamp':
    case 'timestamptz':
      return (value) => Number(floorDiv(value as bigint, 1000n));
    case 'date':
      return (value) => (value as number) * 86_400_000;
    case 'int':
    case 'long':
      return (value) => Number(value) * factor;
    case 'decimal':
      return (value) => Number(((value as bigint) * BigInt(factor)) / 10n ** BigInt(type.scale));
    case 'string':
      return patternReader(format.pattern) as (value: Scalar) => number | undefined;
    default:
      throw new ArcticError('INVALID_OPTION', `'${name}' is a ${formatType(type)}, which holds no time.`);
  }
}

export function timeColumnOf(fields: readonly Field[], table: string, format: TimeFormat): TimeColumn {
  try {
    const field = requireField(fields, format.name, table);
    return { field, toMillis: timeReader(field, format) };
  } catch (cause) {
    throw new ArcticError('INVALID_OPTION', `'${format.property}' cannot be used: ${(cause as Error).message}`, {
      cause,
    });
  }
}
