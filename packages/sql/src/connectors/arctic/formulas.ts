/** Computed columns and the watermark, in the properties in which Amoro's Flink connector keeps them. */
import type { Properties } from '@arctic-lake/core';
import type { TableDefinition } from '../sql-table.js';

type Formulas = Pick<TableDefinition, 'computed' | 'watermark'>;

const [COLUMN, WATERMARK] = ['flink.computed-column.', 'flink.watermark.'];

export function withoutFormulas(properties: Properties): Properties {
  return Object.fromEntries(
    Object.entries(properties).filter(([key]) => !key.startsWith(COLUMN) && !key.startsWith(WATERMARK)),
  );
}

export function formulaProperties({ computed = [], watermark }: Formulas): Properties {
  const entries = computed.flatMap(({ name, expression, typeName, comment, position }) =>
    Object.entries({ name, expr: expression, 'data-type': typeName, ...(comment !== undefined && { comment }) }).map(
      ([key, value]) => [`${COLUMN}${position}.${key}`, value] as const,
    ),
  );
  return {
    ...Object.fromEntries(entries),
    ...(watermark && {
      [`${WATERMARK}rowtime`]: watermark.column,
      [`${WATERMARK}strategy.expr`]: watermark.expression,
      [`${WATERMARK}strategy.data-type`]: watermark.typeName,
    }),
  };
}

export function formulasIn(properties: Properties): Formulas {
  const positions = Object.keys(properties).flatMap(
    (key) => /^flink\.computed-column\.(\d+)\.name$/.exec(key)?.[1] ?? [],
  );
  const computed = positions
    .map(Number)
    .sort((a, b) => a - b)
    .map((position) => {
      const part = (key: string): string | undefined => properties[`${COLUMN}${position}.${key}`];
      return {
        name: part('name')!,
        expression: part('expr') ?? '',
        typeName: part('data-type') ?? '',
        comment: part('comment'),
        position,
      };
    });
  const [column, expression, typeName = ''] = ['rowtime', 'strategy.expr', 'strategy.data-type'].map(
    (key) => properties[WATERMARK + key],
  );
  return { computed, watermark: column === undefined ? undefined : { column, expression: expression ?? '', typeName } };
}
