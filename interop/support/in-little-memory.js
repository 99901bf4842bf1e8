// Work that must fit a small memory limit: `in-little-memory.js WAREHOUSE JOB`. It prints what the table then holds.
import { openCatalog } from '@arctic-lake/catalog';
import { configureEngine } from '@arctic-lake/core';

const [warehouse, job] = process.argv.slice(2);
await configureEngine({ memory: '512MB' });
const catalog = await openCatalog(warehouse);
const create = (definition) =>
  catalog.createTable('t', { columns: { id: 'long', n: 'int' }, primaryKey: ['id'], ...definition });
const generated = (table, sql) => ({ fields: table.fields, prepare: () => Promise.resolve(sql) });

const jobs = {
  async 'changed-keys'() {
    const table = await create({ properties: { 'self-optimizing.enabled': 'false' } });
    await table.overwrite(generated(table, 'SELECT range, 0 FROM range(20000000)'));
    for (const start of [0, 1]) {
      await table.upsert(generated(table, `SELECT range, 1 FROM range(${start}, 20000000, 2)`));
    }
    const counts = async () => [await table.scan().count(), await table.scan({ where: { n: 1 } }).count()];
    const before = await counts();
    await table.optimize({ mode: 'full' });
    return [before, await counts()];
  },

  async partitions() {
    const table = await create({
      partitionBy: ['n'],
      properties: { 'change.file-index.hash-bucket': '1', 'base.file-index.hash-bucket': '1' },
    });
    await table.upsert(generated(table, 'SELECT range, range % 5000 FROM range(1000000)'));
    await table.optimize();
    return [await table.scan().count(), (await table.files()).filter((file) => file.store === 'base').length];
  },
};

console.log(JSON.stringify(await jobs[job]()));
await catalog.close();
