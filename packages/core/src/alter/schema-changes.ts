import { ArcticError } from '../errors.js';
import { formatType, parseField } from '../schema/type-text.js';
import {
  allFields,
  assignIds,
  childrenOf,
  dottedName,
  type Field,
  mapChildren,
  newField,
  requireField,
  type Type,
} from '../schema/types.js';

/** A column by its name, or a nested field as `address.city` or `['address', 'city']`. A list has `element`, and a map `value`. */
export type ColumnPath = string | readonly string[];

/** Among the columns of the same struct. */
export type ColumnPosition = 'first' | { readonly after: string };

export type SchemaChange =
  | {
      readonly add: ColumnPath;
      readonly type: string | Type;
      readonly doc?: string;
      readonly position?: ColumnPosition;
    }
  | { readonly drop: ColumnPath }
  | { readonly rename: ColumnPath; readonly to: string }
  | { readonly move: ColumnPath; readonly position: ColumnPosition }
  /** From int to long, from float to double, or to a decimal with more digits. */
  | { readonly widen: ColumnPath; readonly type: string | Type }
  | { readonly makeOptional: ColumnPath }
  | { readonly comment: ColumnPath; readonly doc: string };

const NEEDS = { add: 'type', rename: 'to', move: 'position', widen: 'type', comment: 'doc' };

function canWiden(from: Type, to: Type): boolean {
  if (from.kind === 'decimal' && to.kind === 'decimal') {
    return to.scale === from.scale && to.precision >= from.precision;
  }
  return formatType(from) === formatType(to) || ['int long', 'float double'].includes(`${from.kind} ${to.kind}`);
}

/** Applies changes one after the other. Each field keeps its id, and a new one gets an id that was never used. */
export class SchemaEditor {
  constructor(
    public fields: readonly Field[],
    public lastId: number,
    private readonly table: string,
  ) {}

  apply(change: SchemaChange): void {
    const lacks = Object.entries(NEEDS).find(([kind, member]) => kind in change && !(member in change));
    if (lacks) throw new ArcticError('INVALID_ARGUMENT', `A change with '${lacks[0]}' also needs '${lacks[1]}'.`);
    if ('add' in change) this.add(change);
    else if ('drop' in change) {
      this.editSiblings(change.drop, (siblings, field) => siblings.filter((other) => other !== field));
    } else if ('rename' in change) {
      this.editSiblings(change.rename, (siblings, field) =>
        siblings.with(siblings.indexOf(field), { ...field, name: change.to }),
      );
    } else if ('move' in change) {
      this.editSiblings(change.move, (siblings, field) =>
        this.place(
          siblings.filter((other) => other !== field),
          field,
          change.position,
        ),
      );
    } else if ('widen' in change) this.widen(change.widen, change.type);
    else if ('makeOptional' in change) {
      this.replace(this.find(change.makeOptional), (field) => ({ ...field, required: false }));
    } else if ('comment' in change) {
      this.editSiblings(change.comment, (siblings, field) =>
        siblings.with(siblings.indexOf(field), { ...field, doc: change.doc }),
      );
    } else {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `{ ${Object.keys(change).join(', ')} } is not a change that a table takes.`,
      );
    }
  }

  private refuse(problem: string): never {
    throw new ArcticError('INVALID_SCHEMA', `${this.table}: ${problem}`);
  }

  private partsOf(path: ColumnPath): readonly string[] {
    if (typeof path !== 'string') return path;
    const known = allFields(this.fields).find((nested) => dottedName(nested.path) === path);
    return known?.path.map(({ name }) => name) ?? path.split('.');
  }

  /** The fields from the column down to the one that is named. */
  private find(path: ColumnPath): Field[] {
    const found: Field[] = [];
    for (const name of this.partsOf(path)) {
      const parent = found.at(-1);
      if (parent?.type.kind === 'map' && name === 'key') {
        this.refuse(`the keys of the map '${dottedName(found)}' cannot be changed.`);
      }
      found.push(
        requireField(
          parent ? childrenOf(parent.type) : this.fields,
          name,
          parent ? `'${dottedName(found)}' of ${this.table}` : this.table,
        ),
      );
    }
    return found;
  }

  private replace(path: readonly Field[], change: (field: Field) => Field): void {
    const visit = (field: Field, depth: number): Field => {
      if (field !== path[depth]) return field;
      return depth === path.length - 1
        ? change(field)
        : { ...field, type: mapChildren(field.type, (child) => visit(child, depth + 1)) };
    };
    this.fields = this.fields.map((field) => visit(field, 0));
  }

  private editStruct(path: readonly Field[], edit: (fields: readonly Field[]) => readonly Field[]): void {
    if (path.length === 0) return void (this.fields = edit(this.fields));
    this.replace(path, (parent) => {
      if (parent.type.kind !== 'struct') {
        this.refuse(`'${dottedName(path)}' is a ${parent.type.kind}, and only a struct has fields to change.`);
      }
      return { ...parent, type: { kind: 'struct', fields: edit(parent.type.fields) } };
    });
  }

  private editSiblings(path: ColumnPath, edit: (siblings: readonly Field[], field: Field) => readonly Field[]): void {
    const found = this.find(path);
    this.editStruct(found.slice(0, -1), (siblings) => edit(siblings, found.at(-1)!));
  }

  private place(siblings: readonly Field[], field: Field, position: ColumnPosition | undefined): Field[] {
    if (position === undefined) return [...siblings, field];
    if (position !== 'first' && position.after === field.name) this.refuse(`'${field.name}' cannot come after itself.`);
    const index = position === 'first' ? 0 : siblings.indexOf(requireField(siblings, position.after, this.table)) + 1;
    return siblings.toSpliced(index, 0, field);
  }

  private add({ add: path, type, doc, position }: Extract<SchemaChange, { add: ColumnPath }>): void {
    const parts = this.partsOf(path);
    const name = parts.at(-1) ?? '';
    const given = typeof type === 'string' ? parseField(name, type) : newField(name, type);
    if (given.required) {
      this.refuse(`the new column '${name}' cannot be required, since the rows that are there have no value for it.`);
    }
    const { fields, lastId } = assignIds([{ ...given, doc }], this.lastId);
    this.editStruct(this.find(parts.slice(0, -1)), (siblings) => {
      if (siblings.some((other) => other.name === name)) {
        throw new ArcticError('ALREADY_EXISTS', `${this.table} already has the column '${parts.join('.')}'.`);
      }
      return this.place(siblings, fields[0]!, position);
    });
    this.lastId = lastId;
  }

  private widen(path: ColumnPath, given: string | Type): void {
    const found = this.find(path);
    const type = typeof given === 'string' ? parseField(dottedName(found), given).type : given;
    this.replace(found, (field) => {
      if (formatType(field.type) === formatType(type)) return field;
      if (canWiden(field.type, type)) return { ...field, type };
      const problem = `'${dottedName(found)}' cannot go from ${formatType(field.type)} to ${formatType(type)}`;
      return this.refuse(
        `${problem}. An int widens to a long, a float to a double, and a decimal to more digits before the point.`,
      );
    });
  }
}
