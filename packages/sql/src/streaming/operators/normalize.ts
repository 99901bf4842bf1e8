import type { Parts } from '../parts.js';
import { ADDS, listOf, namesOf, NO_WATERMARK, partitionBy, sharingKey, type Stream } from '../stream.js';

/** Turns a source's upserts into retractions, by keeping the last row of each key. */
export function normalize(input: Stream, parts: Parts): Stream {
  const { slots } = input;
  const key = slots.filter(({ name }) => input.keys[0]!.includes(name));
  const latest = parts.table(slots, true);
  const ofKey = `${partitionBy(namesOf(key))} ORDER BY place`;
  const row = `struct_pack(${slots.map(({ name }) => `${name} := ${name}`).join(', ')})`;

  return {
    ...input,
    updates: 'retractions',
    async next(step) {
      const { workspace } = step;
      const flow = await input.next(step);
      if (!flow.changes) return flow;
      const given = await workspace.stage(flow.changes);
      const stored = await workspace.stage(sharingKey(latest.name, given, key));
      const events = `SELECT ${listOf(slots)}, kind, lane, rowid AS place FROM ${given}
        UNION ALL SELECT ${listOf(slots)}, '+I', NULL, -1 FROM ${stored}`;
      await latest.remove(workspace, `FROM ${stored}`);
      await latest.add(step, `FROM (${events}) QUALIFY lead(place) OVER (${ofKey}) IS NULL AND ${ADDS}`);

      const linked = `SELECT *, lag(if(${ADDS}, ${row}, NULL)) OVER (${ofKey}) AS earlier,
        lag(kind) OVER (${ofKey}) = '-U' AS is_updating FROM (${events})`;
      const changes = `WITH linked AS (FROM (${linked}) WHERE place >= 0)
        SELECT ${listOf(slots, 'kind', 'lane', NO_WATERMARK)} FROM (
          SELECT earlier.*, if(kind = '-D', kind, '-U') AS kind, lane, place, 0 AS turn FROM linked WHERE earlier IS NOT NULL
          UNION ALL SELECT ${listOf(slots)}, if(earlier IS NOT NULL OR (is_updating AND kind = '+U'), '+U', '+I'), lane, place, 1
            FROM linked WHERE ${ADDS}
        ) ORDER BY place, turn`;
      return { ...flow, changes };
    },
  };
}
