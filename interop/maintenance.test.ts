import { expect, test } from 'vitest';
import { BY_HAND } from '../packages/core/test/support/clock.js';
import { newWarehouse } from '../packages/core/test/support/warehouse.js';
import { useArcticJava } from './support/arctic-java.js';

const java = useArcticJava();

const generated = (table, ids: string, note: string) => ({
  fields: table.fields.slice(0, 3),
  prepare: async () => `SELECT range, 'p' || range % 2, ${note} FROM range(${ids})`,
});

test.each([[[]], [['p']]])(
  'Java agrees after each kind of optimizing, expiry and a rollback (partitions %o)',
  async (partitionBy) => {
    const table = await newWarehouse().catalog.createTable('db.t', {
      columns: { id: 'long', p: 'string', note: 'string' },
      primaryKey: ['id'],
      partitionBy,
      // Small files then count as large ones, and get position deletes.
      properties: {
        ...BY_HAND,
        'base.file-index.hash-bucket': '2',
        'self-optimizing.min-target-size-ratio': '0.000001',
        'gc.grace-period': '0',
      },
    });
    const contents = async () =>
      [...new Set((await table.files()).filter((file) => file.store === 'base').map((file) => file.content))].sort();
    await table.overwrite(generated(table, '400', "'first'"));
    // A tag would not do: Arctic 0.4.1 predates refs, and its commits drop them.
    const [{ snapshotId }] = await table.history();

    await table.upsert(generated(table, '390, 420', "'second'"));
    await java.delete(table, [{ id: 1n, p: 'p1', note: null }]);
    await table.optimize({ mode: 'minor' });
    expect(await contents()).toEqual(['position-deletes', 'rows']);
    await java.expectSameRows(table, 419);

    await table.deleteWhere({ id: { lt: 200 } });
    await java.expectSameRows(table, 220);
    await table.optimize({ mode: 'major' });
    await java.expectSameRows(table, 220);

    await table.alter([
      { add: 'extra', type: 'int' },
      { rename: 'note', to: 'remark' },
      { set: { 'base.file-index.hash-bucket': '8' } },
    ]);
    await table.update({ set: { extra: 1 }, where: { id: 300 } });
    await table.optimize({ mode: 'full' });
    expect(await contents()).toEqual(['rows']);
    await java.insert(table, [{ id: 1000n, p: 'p0', remark: 'java', extra: null }]);
    await java.expectSameRows(table, 221);

    await table.rollback({ snapshotId });
    await java.expectSameRows(table, 400);

    await table.withOptions({ 'snapshot.keep.duration': '0' }).expire();
    await table.withOptions({ 'clean-orphan-file.min-existing-time-minutes': '0' }).clean();
    await java.expectSameRows(table, 400);
  },
);

test('Java reads what merge rules have resolved', async () => {
  const table = await newWarehouse().catalog.createTable('db.t', {
    columns: { id: 'long', seq: 'int', total: 'long' },
    primaryKey: ['id'],
    properties: { 'merge-engine': 'aggregation', 'sequence.field': 'seq', 'fields.total.aggregate-function': 'sum' },
  });
  for (const seq of [2, 1, 3]) await table.append([1, 2, 3].map((id) => ({ id, seq, total: seq })));
  await table.delete([{ id: 2, seq: 9 }]);
  await table.append([{ id: 2, seq: 4, total: 1 }]);
  await java.expectSameRows(table, 2);
});
