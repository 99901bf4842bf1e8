// Names for values that are needed more than once, since the engine would parse their JSON again for each use.

/** An expression that is cheap to repeat, and the number of layers that must come before it. */
export interface Bound {
  readonly sql: string;
  readonly layer: number;
}

/** Layers of named values. Each may use those of the layers before it. */
export class Bindings {
  private readonly layers: [name: string, sql: string][][] = [];
  private count = 0;

  /** `depth` counts the lists around these values. */
  constructor(readonly depth = 0) {}

  /** What `overList` binds each of the list's items to. */
  get item(): Bound {
    return { sql: `item${this.depth}.given`, layer: 0 };
  }

  /** `sql` may use `after`, and all that is bound in earlier layers. */
  bind(sql: string, ...after: readonly Pick<Bound, 'layer'>[]): Bound {
    const layer = after.reduce((last, bound) => Math.max(last, bound.layer), 0);
    const name = `bound${++this.count}`;
    (this.layers[layer] ??= []).push([name, sql]);
    return { sql: this.depth === 0 ? name : `item${this.depth}.${name}`, layer: layer + 1 };
  }

  /** A query with the columns of `query`, and the bound values. */
  overQuery(query: string): string {
    return this.layers.reduce(
      (inner, layer) => `SELECT *, ${layer.map(([name, sql]) => `${sql} AS ${name}`).join(', ')} FROM (${inner})`,
      query,
    );
  }

  /** A list of `result` for each item. The steps follow each other, as lambdas inside lambdas take long to plan. */
  overList(list: string, result: string): string {
    const item = `item${this.depth}`;
    const steps = this.layers.map(
      (layer) => `struct_insert(${item}, ${layer.map(([name, sql]) => `${name} := ${sql}`).join(', ')})`,
    );
    return [`{given: ${item}}`, ...steps, result].reduce(
      (inner, step) => `list_transform(${inner}, lambda ${item}: ${step})`,
      list,
    );
  }
}
