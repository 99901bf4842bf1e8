// The types of rows and keys follow from the columns. Run it with `npx tsx examples/typed-api.ts`.
import { openCatalog } from '@arctic-lake/catalog';

const catalog = await openCatalog(process.env.ARCTIC_WAREHOUSE ?? './warehouse');
const orders = await catalog.createTable('example.orders', {
  columns: { id: 'long', status: 'string', amount: 'decimal(12,2)' },
  primaryKey: ['id'],
  ifNotExists: true,
});

await orders.upsert([
  { id: 1n, status: 'new', amount: '9.50' },
  { id: 2n, status: 'new', amount: '120.00' },
  { id: 3n, status: 'new', amount: '0.99' },
]);
await orders.upsert([{ id: 1n, status: 'paid', amount: '9.50' }]);
await orders.delete([{ id: 3n }]);

const order = await orders.get({ id: 1n });
console.log(`Order 1 is ${order?.status}.`);

for await (const { id, amount } of orders.scan({ select: ['id', 'amount'], where: { status: 'new' } })) {
  console.log(`Order ${id} still owes ${amount}.`);
}
await catalog.close();
