import { ArcticError, type Field, type Type } from '@arctic-lake/core';
import type { Result } from './result.js';

function objectOf(fields: readonly Pick<Field, 'name' | 'type'>[], values: readonly unknown[]): string {
  return `{${fields.map(({ name, type }, n) => `${JSON.stringify(name)}:${jsonOf(values[n], type)}`).join(',')}}`;
}

export function jsonOf(value: unknown, type: Type): string {
  if (value === null) return 'null';
  switch (type.kind) {
    case 'long':
    case 'decimal':
      return `${value as bigint | string}`;
    case 'float':
    case 'double':
      if (Object.is(value, -0)) return '-0.0';
      return Number.isFinite(value) ? `${value as number}` : `"${value as number}"`;
    case 'binary':
    case 'fixed':
      return `"${Buffer.from(value as Uint8Array).toString('base64')}"`;
    case 'list':
      return `[${(value as unknown[]).map((item) => jsonOf(item, type.element.type)).join(',')}]`;
    case 'map': {
      const members = [...(value as Map<unknown, unknown>)].map(([key, item]) => {
        const name = jsonOf(key, type.key.type);
        return `${name.startsWith('"') ? name : JSON.stringify(name)}:${jsonOf(item, type.value.type)}`;
      });
      return `{${members.join(',')}}`;
    }
    case 'struct': {
      const values = type.fields.map(({ name }) => (value as Record<string, unknown>)[name]);
      return objectOf(type.fields, values);
    }
    default:
      return JSON.stringify(value);
  }
}

/** An object for each row. Numbers keep all their digits. */
export async function* jsonLinesFormat(result: Result): AsyncGenerator<string> {
  const { columns } = result;
  const repeated = columns.find(({ name }, n) => columns.findIndex((other) => other.name === name) < n);
  if (repeated) {
    const problem = `Two columns are named '${repeated.name}', and a JSON object would hide one. Rename it with AS.`;
    throw new ArcticError('INVALID_ARGUMENT', problem);
  }
  for await (const batch of result.values()) yield batch.map((row) => `${objectOf(columns, row)}\n`).join('');
}

/**
 * One line. It waits for the last row, since a query that fails midway must give a line with its error instead. Rows that
 * may never end get a line for each batch.
 */
export async function* jsonFormat(result: Result): AsyncGenerator<string> {
  const start = `{"columns":${JSON.stringify(result.columns.map(({ name, typeName }) => [name, typeName]))},"rows":[`;
  const pieces: string[] = [];
  let isSaid = false;
  for await (const batch of result.texts()) {
    const rows = JSON.stringify(batch).slice(1, -1);
    if (result.isLive) yield `${start}${rows}]}\n`;
    else if (rows !== '') pieces.push((pieces.length > 0 ? ',' : '') + rows);
    isSaid = result.isLive ?? false;
  }
  if (!isSaid) yield* [start, ...pieces, ']}\n'];
}
