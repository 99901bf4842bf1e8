import { randomBytes } from 'node:crypto';
import type { Type } from '@arctic-lake/core';
import { newField, quoteIdentifier, quoteString, raise } from '@arctic-lake/core/internal';
import { TextColumn } from './inference.js';
import { objectsOf } from './json-records.js';
import { Shape } from './json-shape.js';
import { type Context, Profiler } from './profiler.js';
import { brokenAt, checkColumnCount, type Reading, type Source, STRING, type Value } from './source.js';
import { isInstant, readText } from './spellings.js';
import { stageRecords, type TextRecord } from './staging.js';

/** DuckDB would take a number through a double, so each travels as a string that starts with this mark. */
const NUMBER_MARK = `#${randomBytes(9).toString('base64url')}`;
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"(?: *:)?|-?\d[\d.eE+-]*|[\r\n]/g;

/** Objects with more names than this use them as data. */
const MAX_STRUCT_FIELDS = 200;
/** DuckDB's time to plan a query soars with the depth of its lists. */
const MAX_TYPED_DEPTH = 10;

/** Valid JSON holds no raw control character. */
const ONE_FIELD = { delimiter: '\x1f', quote: '', fieldCount: 1 };

/** Puts the JSON on one line, with its numbers marked, and counts the names of members in it. */
function rewrite(json: string): { text: string; names: number } {
  let names = 0;
  const text = json.replace(TOKENS, (token) => {
    if (token.endsWith(':')) names++;
    return token[0] === '"' ? token : token < ' ' ? '' : `"${NUMBER_MARK}${token}"`;
  });
  return { text, names };
}

/** A JSON pointer, which unlike a path can hold any name. */
function pointer(name: string): string {
  return quoteString(`/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`);
}

const memberOf = (json: string, name: string): string => `json_extract(${json}, ${pointer(name)})`;
const itemsOf = (json: string): string => `json_extract(${json}, '$[*]')`;
const unlessNull = (json: string, sql: string): string => `CASE WHEN json_type(${json}) <> 'NULL' THEN ${sql} END`;

/** A string's content, a number's digits, or any other value's JSON. */
function textOf(json: string): string {
  const scalar = `replace(json_extract_string(${json}, '$'), '${NUMBER_MARK}', '')`;
  const nested = String.raw`regexp_replace(CAST(${json} AS VARCHAR), '"${NUMBER_MARK}([^"]*)"', '\1', 'g')`;
  return `if(json_type(${json}) IN ('OBJECT', 'ARRAY'), ${nested}, ${scalar})`;
}

function isStruct({ members, otherMembers }: Shape): boolean {
  const names = [...members.keys()].filter((name) => name !== '' && !name.includes('\0'));
  const distinct = new Set(names.map((name) => name.toLowerCase())).size;
  return distinct === members.size && distinct > 0 && distinct <= MAX_STRUCT_FIELDS && !otherMembers;
}

/** `values` is a SELECT of `line` and `json`. A place that holds several kinds of value keeps them as text. */
async function inferType(shape: Shape, values: string, column: string, context: Context): Promise<Type> {
  const within = (child: Shape, json: string): Promise<Type> =>
    inferType(child, `SELECT line, ${json} AS json FROM (${values})`, column, context);
  const [kind, secondKind] = shape.kinds.keys();
  if (kind === undefined || secondKind !== undefined) return STRING;
  if (kind === 'boolean') return { kind };
  if (shape.depth > MAX_TYPED_DEPTH && (kind === 'array' || kind === 'object')) return STRING;
  if (kind === 'array') {
    return { kind: 'list', element: newField('element', await within(shape.element!, `unnest(${itemsOf('json')})`)) };
  }
  if (kind === 'object') {
    if (!isStruct(shape)) return STRING;
    const fields = [];
    for (const [name, member] of shape.members) {
      fields.push(newField(name, await within(member, memberOf('json', name))));
    }
    return { kind: 'struct', fields };
  }
  const profiler = new Profiler({ ...context, isQuoted: kind === 'string' }, `(${values})`, ['json'], textOf);
  return new TextColumn(column, profiler).inferType();
}

function readJsonValue(json: string, target: Type, column: string, reading: Reading, depth = 0): Value {
  const item = `part${depth}`;
  const inner = (sql: string, type: Type): Value => readJsonValue(sql, type, column, reading, depth + 1);
  switch (target.kind) {
    case 'list': {
      const { type, sql } = inner(item, target.element.type);
      const items = `list_transform(${itemsOf(json)}, lambda ${item}: ${sql})`;
      return { type: { kind: 'list', element: newField('element', type) }, sql: unlessNull(json, items) };
    }
    case 'map': {
      const key = readText(`${item}[1]`, target.key.type, column, reading);
      const value = inner(`${item}[2]`, target.value.type);
      const members = `list_zip(json_keys(${json}), json_extract(${json}, '$.*'))`;
      const entries = `list_transform(${members}, lambda ${item}: {key: ${key.sql}, value: ${value.sql}})`;
      const type = { kind: 'map', key: newField('key', key.type, true), value: newField('value', value.type) } as const;
      return { type, sql: unlessNull(json, `map_from_entries(${entries})`) };
    }
    case 'struct': {
      const parts = target.fields.map(({ name, type }) => ({ name, ...inner(memberOf(json, name), type) }));
      const packed = `struct_pack(${parts.map(({ name, sql }) => `${quoteIdentifier(name)} := ${sql}`).join(', ')})`;
      const fields = parts.map(({ name, type }) => newField(name, type));
      return { type: { kind: 'struct', fields }, sql: unlessNull(json, packed) };
    }
    default:
      return readText(textOf(json), target, column, reading);
  }
}

export async function readJson(text: AsyncIterable<string>, reading: Reading): Promise<Source> {
  const root = new Shape(reading);
  function prepare({ line, text: json }: TextRecord): TextRecord {
    let members: number;
    try {
      members = root.observe(JSON.parse(json), line);
    } catch (cause) {
      if (!(cause instanceof SyntaxError)) throw cause;
      throw brokenAt(reading, line, `starts an object that is not valid JSON: ${cause.message}.`, cause);
    }
    checkColumnCount(reading, root.members.size);
    const { text, names } = rewrite(json);
    if (names > members) throw brokenAt(reading, line, 'starts an object that gives one name two values. Keep one.');
    return { line, text };
  }
  async function* records(): AsyncGenerator<TextRecord[]> {
    for await (const batch of objectsOf(text, reading)) yield batch.map(prepare);
  }
  // All that JavaScript accepts and DuckDB does not is half a surrogate pair.
  const problem = quoteString(` of ${reading.file} has a \\u escape that is half a character.`);
  const valid = `if(json_valid(f0), f0, ${raise('BROKEN_FILE', `'Line ', line, ${problem}`)})`;
  const select = (): string => {
    const members = `json_extract(${valid}, CAST([${[...root.members.keys()].map(pointer).join(', ')}] AS VARCHAR[]))`;
    return `${members} AS members`;
  };
  const staged = await stageRecords(records(), { ...ONE_FIELD, select }, reading);

  const context = { ...reading, rowCount: staged.rowCount };
  const cells = [...root.members.keys()].map((_, n) => `members[${n + 1}]`);
  const strings = new Profiler({ ...context, isQuoted: true }, staged.from, cells, textOf);
  const profilers = new Map([
    ['string', strings],
    ['number', new Profiler(context, staged.from, cells, textOf)],
  ]);
  const columns = [...root.members].map(([name, shape], n) => {
    const json = cells[n]!;
    const profiler = profilers.get([...shape.kinds.keys()].join());
    return {
      name,
      inferType: () =>
        profiler
          ? new TextColumn(name, profiler, n).inferType()
          : inferType(shape, `SELECT line, ${json} AS json FROM ${staged.from}`, name, context),
      async read(target: Type) {
        shape.checkFits(target, name);
        if (isInstant(target)) await new TextColumn(name, strings, n).checkSpellingFor(target);
        return readJsonValue(json, target, name, reading);
      },
    };
  });
  return { ...staged, columns };
}
