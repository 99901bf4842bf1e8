import { invalid, types, unsupported } from '@arctic-lake/sql';
import type { Expr, FunctionCall, FunctionDefinition, SqlType } from '@arctic-lake/sql';
import { cast } from '../casts/cast.js';
import { nameOf } from '../type-names.js';

export interface FlinkFunction extends FunctionDefinition {
  readonly names: readonly string[];
  /** Such as `string, integer[, integer]`. The checks, the errors and the reference all come from it. */
  readonly parameters: string;
}

/** As many as any signature requires. The signature says which are surely there. */
type Args = [Expr, Expr, Expr, ...Expr[]];
export type Translate = (args: Args, call: FunctionCall) => Expr;

interface Family {
  accepts(type: SqlType): boolean;
  /** The type that a bare NULL takes, or with `converts`, every argument. */
  readonly type?: SqlType;
  readonly converts?: boolean;
}

const FAMILIES: Readonly<Record<string, Family>> = {
  any: { accepts: () => true },
  boolean: { accepts: (type) => type.kind === 'boolean', type: types.BOOLEAN },
  string: { accepts: types.isString, type: types.STRING },
  binary: { accepts: types.isBinary, type: types.BYTES },
  integer: { accepts: types.isInteger, type: types.BIGINT, converts: true },
  number: { accepts: types.isNumeric, type: types.INT },
  double: { accepts: types.isNumeric, type: types.DOUBLE, converts: true },
  timestamp: { accepts: types.isTimestamp, type: types.timestamp(3) },
  datetime: { accepts: types.isTemporal, type: types.timestamp(3) },
  interval: { accepts: types.isInterval },
  array: { accepts: (type) => type.kind === 'array', type: types.arrayOf(types.NULL) },
  map: { accepts: types.isMap, type: types.mapOf(types.STRING, types.NULL) },
};

type Traits = Partial<Pick<FunctionDefinition, 'kind' | 'bare' | 'clauses'>>;

/** `names` are separated by commas. In `parameters`, `[` starts the optional ones, and `...` repeats the last. */
export function define(names: string, parameters: string, translate: Translate, traits?: Traits): FlinkFunction {
  return {
    kind: 'scalar',
    ...traits,
    names: names.split(', '),
    parameters,
    bind: (call) => translate(checkArguments(call, parameters) as Args, call),
  };
}

function checkArguments({ name, args, environment }: FunctionCall, parameters: string): Expr[] {
  const namesIn = (text: string): string[] => text.match(/[a-z|]+/g) ?? [];
  const wanted = namesIn(parameters);
  const refuse = (): never => {
    const given = args.map((arg) => nameOf(arg.type)).join(', ');
    const fix = args.length === wanted.length ? ' Use CAST to convert a value.' : '';
    return invalid(`${name} takes (${parameters}), but was given (${given}).${fix}`);
  };
  const tooMany = args.length > wanted.length && !parameters.includes('...');
  if (tooMany || args.length < namesIn(parameters.split('[')[0]!).length) refuse();
  return args.map((arg, index) => {
    const choices = (wanted[index] ?? wanted.at(-1)!).split('|').map((family) => FAMILIES[family]!);
    const isNull = arg.type.kind === 'null';
    const family = (isNull ? choices[0] : choices.find((choice) => choice.accepts(arg.type))) ?? refuse();
    return family.type && (isNull || family.converts) ? cast(arg, family.type, environment) : arg;
  });
}

/** The value of an argument that decides how the call is translated. */
export function constantText(arg: Expr, what: string): string {
  if (arg.kind === 'constant' && arg.value !== null) return String(arg.value);
  return unsupported(`The ${what} must be a literal here.`);
}

export function castAll(values: readonly Expr[], type: SqlType, { environment }: FunctionCall): Expr[] {
  return values.map((value) => cast(value, type, environment));
}
