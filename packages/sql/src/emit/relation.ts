import type { Relation, ScalarFunction } from '@arctic-lake/core';
import { visitPlan, type BoundQuery, type Scan } from '../plan/plan.js';
import { pushDown } from '../plan/pushdown.js';
import { storageFields } from '../plan/types.js';
import { emitQuery } from './plan-sql.js';

/** A bound query as a lazy relation, which core can read or write into a table. */
export function toRelation(bound: BoundQuery): Relation {
  return {
    fields: storageFields(bound.outputs.map(({ name, column }) => ({ name, type: column.type }))),

    async prepare(workspace) {
      const query = pushDown(bound);
      const scans = new Map<Scan, string>();
      const functions = new Map<string, ScalarFunction>();
      visitPlan(query.plan, {
        plan: (plan) => plan.kind === 'scan' && scans.set(plan, ''),
        expr: (expr) => expr.kind === 'computed' && expr.host && functions.set(expr.host.name, expr.host),
      });
      for (const host of functions.values()) workspace.useFunction(host);
      for (const scan of scans.keys()) {
        const select = scan.columns.map((column) => column.value);
        const rows = scan.table.read({ select, where: scan.where, rowIds: scan.rowId !== undefined });
        scans.set(scan, await rows.prepare(workspace));
      }
      return emitQuery(query, scans);
    },
  };
}
