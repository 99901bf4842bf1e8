import { expect, test } from 'vitest';
import { hint, workbench } from './workbench.js';

const table = (options: string) =>
  `CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, name VARCHAR(5) NOT NULL, n INT) WITH (${options})`;

test('a partial update keeps the columns that it leaves out, even NOT NULL ones', async () => {
  const bench = await workbench(`${table("'merge-engine' = 'partial-update'")};
    INSERT INTO t VALUES (1, 'a', 1), (2, 'b', 2); INSERT INTO t (id, n) VALUES (1, 10);
    INSERT INTO t VALUES (2, NULL, 20); INSERT INTO t (name, id) SELECT UPPER(name), id FROM t WHERE id = 2`);
  expect(await bench.lines('TABLE t')).toEqual(['1|a|10', '2|B|20']);
  expect((await bench.failure('INSERT INTO t (id, n) VALUES (1, 0), (3, 30)')).message).toMatch(/'name'/);
  expect((await bench.failure('INSERT INTO t (n) VALUES (0)')).message).toMatch(/'id' is NOT NULL/);
  expect((await bench.failure('INSERT OVERWRITE t (id) VALUES (1)')).message).toMatch(/'name' is NOT NULL/);
  expect(await bench.lines('UPDATE t SET n = NULL WHERE id = 1; TABLE t')).toEqual(['1|a|NULL', '2|B|20']);
});

test('an aggregation adds what is inserted, and takes what is updated', async () => {
  const bench = await workbench(`${table("'merge-engine' = 'aggregation', 'fields.n.aggregate-function' = 'sum'")};
    INSERT INTO t VALUES (1, 'a', 1), (1, 'b', 2), (2, 'c', 5); INSERT INTO t (id, n) VALUES (1, 4)`);
  expect(await bench.lines('TABLE t')).toEqual(['1|b|7', '2|c|5']);
  await bench.run(
    'UPDATE t SET n = 100 WHERE id = 2; ALTER TABLE t RENAME n TO total; INSERT INTO t (id, total) VALUES (2, 1)',
  );
  expect(await bench.lines('TABLE t')).toEqual(['1|b|7', '2|c|101']);
});

test('a hint or ALTER TABLE chooses the rule', async () => {
  const bench = await workbench(`${table("'write.upsert.enabled' = 'true'")}; INSERT INTO t VALUES (1, 'a', 5)`);
  await bench.run(`INSERT INTO t ${hint({ 'merge-engine': 'first-row' })} VALUES (1, 'late', 9), (2, 'b', 1)`);
  await bench.run(`INSERT INTO t ${hint({ 'merge-engine': 'partial-update' })} (id, n) VALUES (2, 2)`);
  expect(await bench.lines('TABLE t')).toEqual(['1|a|5', '2|b|2']);
  await bench.run(
    "ALTER TABLE t SET ('sequence.field' = 'n'); INSERT INTO t VALUES (1, 'stale', 4), (2, 'new', 4), (2, 'old', 3)",
  );
  expect(await bench.lines('TABLE t')).toEqual(['1|a|5', '2|new|4']);
  expect((await bench.failure('INSERT INTO t (id, n) VALUES (1, 6)')).message).toMatch(/'name' is NOT NULL/);
});

test('AS SELECT follows the rule', async () => {
  const bench = await workbench(`CREATE TABLE t (PRIMARY KEY (id) NOT ENFORCED)
    WITH ('merge-engine' = 'aggregation', 'fields.n.aggregate-function' = 'sum') AS SELECT * FROM (VALUES (1, 2), (1, 3)) AS v(id, n)`);
  expect(await bench.lines('TABLE t')).toEqual(['1|5']);
});

test('an aggregate may not outgrow its declared type', async () => {
  const bench = await workbench(table("'merge-engine' = 'aggregation', 'fields.name.aggregate-function' = 'listagg'"));
  const insert = "INSERT INTO t VALUES (1, 'abcde', 1), (1, 'f', 1)";
  expect((await bench.failure(insert)).message).toMatch(/could outgrow its type. Make it STRING/);
  expect(await bench.lines(`ALTER TABLE t MODIFY name STRING; ${insert}; TABLE t`)).toEqual(['1|abcde,f|1']);
});

test('a table without a key takes no rule', async () => {
  const bench = await workbench('CREATE TABLE t (id INT)');
  for (const statement of [
    "ALTER TABLE t SET ('merge-engine' = 'first-row')",
    `INSERT INTO t ${hint({ 'merge-engine': 'first-row' })} VALUES (1)`,
  ]) {
    expect((await bench.failure(statement)).message).toMatch(/need a primary key/);
  }
});
