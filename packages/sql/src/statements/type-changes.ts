/** From the type that a column has and the one that it should have, to the changes that keep every stored value. */
import type { TableChange } from '@arctic-lake/core';
import { icebergType, namedChildren } from '../connectors/arctic/declared-types.js';
import type { Dialect } from '../dialect/dialect.js';
import { invalid } from '../errors.js';
import {
  childTypes,
  INTEGER_BITS,
  isInteger,
  isString,
  withNullable,
  type SqlType,
  type TypeOf,
} from '../plan/types.js';

type Path = readonly string[];

export function addition(path: Path, type: SqlType): Extract<TableChange, { add: unknown }> {
  if (!type.nullable) {
    invalid(
      `The new column '${path.join('.')}' cannot be NOT NULL, since the rows that are there have no value for it.`,
    );
  }
  return { add: path, type: icebergType(type) };
}

export function typeChanges(path: Path, from: SqlType, to: SqlType, dialect: Dialect): TableChange[] {
  const name = path.join('.');
  if (from.nullable && !to.nullable) {
    invalid(`'${name}' cannot become NOT NULL, since stored rows may hold NULL there.`);
  }
  const changes: TableChange[] = to.nullable && !from.nullable ? [{ makeOptional: path }] : [];

  if (from.kind === 'row' && to.kind === 'row') changes.push(...fieldChanges(path, from, to));
  if (from.kind === to.kind && childTypes(to).length > 0) {
    for (const child of namedChildren(to)) {
      const old = namedChildren(from).find((other) => other.name === child.name)?.type;
      if (!old) continue;
      // A map's key is never NULL, whether or not its type says so.
      const type = to.kind !== 'row' && child.name === 'key' ? withNullable(child.type, old.nullable) : child.type;
      changes.push(...typeChanges([...path, child.name], old, type, dialect));
    }
    return changes;
  }

  const [before, after] = [from, to].map((type) => dialect.formatType(withNullable(type, true)));
  if (before === after) return changes;
  if (!isWidening(from, to)) {
    const fix = 'Add a column of the new type, fill it with UPDATE, and drop the old one.';
    invalid(`'${name}' cannot go from ${before} to ${after}: a type can only widen. ${fix}`);
  }
  return [...changes, { widen: path, type: icebergType(to) }];
}

/** Fields are matched by name, so one with a new name is a new field. */
function fieldChanges(path: Path, from: TypeOf<'row'>, to: TypeOf<'row'>): TableChange[] {
  const lacks = (row: TypeOf<'row'>, name: string): boolean => !row.fields.some((field) => field.name === name);
  return [
    ...from.fields.filter(({ name }) => lacks(to, name)).map(({ name }) => ({ drop: [...path, name] })),
    ...to.fields.filter(({ name }) => lacks(from, name)).map(({ name, type }) => addition([...path, name], type)),
    ...to.fields.toReversed().map(({ name }): TableChange => ({ move: [...path, name], position: 'first' })),
  ];
}

function isWidening(from: SqlType, to: SqlType): boolean {
  if (isInteger(from) && isInteger(to)) return INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  if (from.kind === 'decimal' && to.kind === 'decimal') {
    return from.scale === to.scale && from.precision <= to.precision;
  }
  // A longer CHAR or BINARY would need its stored values padded.
  if ('length' in from && 'length' in to) {
    return to.kind === (isString(from) ? 'varchar' : 'varbinary') && from.length <= to.length;
  }
  if ('precision' in from && 'precision' in to) return from.kind === to.kind && from.precision <= to.precision;
  return from.kind === 'float' && to.kind === 'double';
}
