/** Column names with their types as text: `{ id: 'long', tags: 'list<string>' }`. */
export type Columns = Readonly<Record<string, string>>;

type NotNull = 'not null' | 'NOT NULL';
type Direction = 'in' | 'out';

interface Scalars {
  boolean: { out: boolean; in: boolean };
  int: { out: number; in: number | bigint | string };
  long: { out: bigint; in: bigint | number | string };
  float: { out: number; in: number | string };
  double: { out: number; in: number | string };
  decimal: { out: string; in: string | number | bigint };
  date: { out: string; in: string | Date };
  time: { out: string; in: string };
  timestamp: { out: string; in: string | Date };
  timestamptz: { out: string; in: string | Date };
  string: { out: string; in: string };
  uuid: { out: string; in: string };
  binary: { out: Uint8Array; in: Uint8Array };
}

type Trim<Text> = Text extends ` ${infer Rest}` ? Trim<Rest> : Text extends `${infer Rest} ` ? Trim<Rest> : Text;
type Count<Text, Mark extends string> = Text extends `${string}${Mark}${infer Rest}` ? [0, ...Count<Rest, Mark>] : [];
type IsBalanced<Text> = [...Count<Text, '<'>, ...Count<Text, '('>] extends [...Count<Text, '>'>, ...Count<Text, ')'>]
  ? true
  : false;

/** Splits at the commas that lie outside all brackets. */
type Split<Text extends string, Head extends string = ''> = Text extends `${infer Part},${infer Rest}`
  ? IsBalanced<`${Head}${Part}`> extends true
    ? [Trim<`${Head}${Part}`>, ...Split<Rest>]
    : Split<Rest, `${Head}${Part},`>
  : [Trim<`${Head}${Text}`>];

type StructColumns<Body extends string> = {
  [
    Part in Split<Body>[number] & string as Part extends `${infer Name}:${string}` ? Trim<Name> & string : never
  ]: Part extends `${string}:${infer Text}` ? Trim<Text> & string : never;
};

type MapOf<Key, Item, Way extends Direction> = Way extends 'out'
  ? Map<Key, Item>
  : ReadonlyMap<Key, Item> | readonly (readonly [Key, Item])[] | Readonly<Record<string, Item>>;

type NonNull<Text, Way extends Direction> = Text extends keyof Scalars
  ? Scalars[Text][Way]
  : Text extends `decimal${string}`
    ? Scalars['decimal'][Way]
    : Text extends `fixed${string}`
      ? Uint8Array
      : Text extends `list<${infer Element}>`
        ? Way extends 'out'
          ? Value<Trim<Element>, Way>[]
          : readonly Value<Trim<Element>, Way>[]
        : Text extends `map<${infer Body}>`
          ? Split<Body> extends [infer Key, infer Item]
            ? MapOf<NonNull<Key, Way>, Value<Item, Way>, Way>
            : unknown
          : Text extends `struct<${infer Body}>`
            ? Way extends 'out'
              ? Row<StructColumns<Body>>
              : RowInput<StructColumns<Body>>
            : unknown;

type Value<Text, Way extends Direction> = Text extends `${infer Bare} ${NotNull}`
  ? NonNull<Bare, Way>
  : NonNull<Text, Way> | null;

type Flatten<T> = { [Name in keyof T]: T[Name] } & {};

type RequiredNames<C, Key> = {
  [Name in keyof C]: Name extends Key ? Name : C[Name] extends `${string} ${NotNull}` ? Name : never;
}[keyof C];

/** What a column takes, apart from NULL. */
export type ValueInput<Text> = Exclude<Value<Text, 'in'>, null>;

/** A row as it is read. */
export type Row<C = Columns, Key = never> = Flatten<{
  -readonly [Name in keyof C]: Name extends Key ? Exclude<Value<C[Name], 'out'>, null> : Value<C[Name], 'out'>;
}>;

/** A row as it is written. A column that may be NULL may be left out. */
export type RowInput<C = Columns, Key = never> = string extends keyof C
  ? object
  : Flatten<
      { readonly [Name in RequiredNames<C, Key>]: ValueInput<C[Name]> } & {
        readonly [Name in Exclude<keyof C, RequiredNames<C, Key>>]?: Value<C[Name], 'in'>;
      }
    >;

/** The key columns of a row. */
export type KeyInput<C = Columns, Key extends keyof C = never> = string extends keyof C
  ? object
  : { readonly [Name in Key]: ValueInput<C[Name]> };
