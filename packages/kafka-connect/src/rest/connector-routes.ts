import { hasCode, type Properties } from '@arctic-lake/core';
import type { Context, Hono } from 'hono';
import { connectorPluginOf } from '../config/connector-config.js';
import { isObject, propertiesOf } from '../config/properties.js';
import { withoutSecrets, withSecretsOf } from '../config/secrets.js';
import type { SourceOffset } from '../plugins/connector.js';
import type { KnownPlugin } from '../plugins/plugins.js';
import type { Connector, ConnectorStatus, Status, TargetState } from '../runtime/connector.js';
import type { Connectors } from '../runtime/connectors.js';
import { versionOf } from './plugin-routes.js';
import { jsonBody, refuse, withBroker } from './replies.js';

const STATES: Readonly<Record<string, TargetState>> = { pause: 'PAUSED', resume: 'RUNNING', stop: 'STOPPED' };

/** Kafka Connect's shapes. */
class Views {
  constructor(
    private readonly connectors: Connectors,
    private readonly workerId: () => string,
  ) {}

  info(connector: Connector): object {
    const { name, given, status } = connector;
    const tasks = status.tasks.map(({ id }) => ({ connector: name, task: id }));
    return { name, config: withoutSecrets(given), tasks, type: this.pluginOf(connector)?.kind ?? 'unknown' };
  }

  status(connector: Connector, { name, tasks, ...own }: ConnectorStatus = connector.status): object {
    const type = this.pluginOf(connector)?.kind ?? 'unknown';
    return {
      name,
      connector: this.state(connector, own),
      tasks: tasks.map((task) => this.state(connector, task)),
      type,
    };
  }

  state(connector: Connector, status: Status): object {
    return { ...status, worker_id: this.workerId(), version: versionOf(this.pluginOf(connector)) };
  }

  private pluginOf({ given }: Connector): KnownPlugin | undefined {
    try {
      return connectorPluginOf(given, this.connectors.worker.parts.plugins);
    } catch {
      return undefined;
    }
  }
}

function named(config: Properties, name: string): Properties {
  if ((config.name ?? name).trim() !== name) {
    refuse(400, `The config's 'name' is ${config.name}, but the connector is ${name}.`);
  }
  return { ...config, name };
}

function offsetsIn(body: unknown): SourceOffset[] {
  const offsets = isObject(body) ? body.offsets : undefined;
  const isEntry = (entry: unknown): boolean =>
    isObject(entry) && isObject(entry.partition) && (entry.offset === null || isObject(entry.offset));
  if (Array.isArray(offsets) && offsets.length > 0 && offsets.every(isEntry)) return offsets as SourceOffset[];
  return refuse(400, "Give 'offsets': a list of objects, each with a 'partition' and an 'offset' or null.");
}

export function addConnectorRoutes(app: Hono, connectors: Connectors, workerId: () => string): void {
  const views = new Views(connectors, workerId);
  const connectorOf = (c: Context): Connector => connectors.get(c.req.param('name')!);
  const taskOf = (c: Context): ConnectorStatus['tasks'][number] =>
    connectorOf(c).status.tasks.find(({ id }) => String(id) === c.req.param('task')) ??
    refuse(404, `${c.req.param('name')} has no task ${c.req.param('task')}.`);

  async function put(c: Context, config: Properties, state?: TargetState): Promise<Response> {
    const name = config.name!;
    const isNew = !connectors.has(name);
    const whole = withSecretsOf(isNew ? {} : connectors.get(name).given, config);
    await withBroker((signal) => connectors.put(whole, state ?? (isNew ? 'RUNNING' : undefined), signal)).catch(
      (error: unknown) => {
        throw hasCode(error, 'NOT_FOUND') ? refuse(400, error.message) : error;
      },
    );
    if (isNew) c.header('location', `${new URL(c.req.url).origin}/connectors/${encodeURIComponent(name)}`);
    return c.json(views.info(connectors.get(name)), isNew ? 201 : 200);
  }

  app.use('/connectors/*', (_, next) =>
    connectors.isLoaded ? next() : refuse(503, 'The worker is waiting for a broker.'),
  );
  app.get('/connectors', (c) => {
    const expand = c.req.queries('expand') ?? [];
    if (expand.length === 0) return c.json(connectors.all.map(({ name }) => name));
    const expanded = (connector: Connector): object => ({
      ...(expand.includes('status') && { status: views.status(connector) }),
      ...(expand.includes('info') && { info: views.info(connector) }),
    });
    return c.json(Object.fromEntries(connectors.all.map((connector) => [connector.name, expanded(connector)])));
  });
  app.post('/connectors', (c) => {
    const body = jsonBody(c);
    if (!isObject(body) || !isObject(body.config)) refuse(500, "The request must have 'name' and 'config'.");
    const given =
      typeof body.initial_state === 'string' ? body.initial_state.toUpperCase() : (body.initial_state ?? 'RUNNING');
    const state =
      Object.values(STATES).find((known) => known === given) ??
      refuse(500, "'initial_state' must be RUNNING, PAUSED or STOPPED.");
    const config = propertiesOf(body.config, 'The config');
    const name = (propertiesOf({ name: body.name }, 'The request').name ?? config.name ?? '').trim();
    if (connectors.has(name)) refuse(409, `The connector ${name} already exists.`);
    return put(c, named(config, name), state);
  });

  app.get('/connectors/:name', (c) => c.json(views.info(connectorOf(c))));
  app.delete('/connectors/:name', async (c) => {
    await withBroker((signal) => connectors.delete(c.req.param('name'), signal));
    return c.body(null, 204);
  });
  app.get('/connectors/:name/config', (c) => c.json(withoutSecrets(connectorOf(c).given)));
  app.put('/connectors/:name/config', (c) =>
    put(c, named(propertiesOf(jsonBody(c), 'The config'), c.req.param('name').trim())),
  );
  app.patch('/connectors/:name/config', (c) => {
    const { name, given } = connectorOf(c);
    const patch = jsonBody(c);
    return put(c, named(propertiesOf(isObject(patch) && { ...given, ...patch }, 'The config'), name));
  });

  app.get('/connectors/:name/status', (c) => c.json(views.status(connectorOf(c))));
  for (const [action, state] of Object.entries(STATES)) {
    app.put(`/connectors/:name/${action}`, async (c) => {
      await withBroker((signal) => connectors.setState(c.req.param('name'), state, signal));
      return c.body(null, state === 'STOPPED' ? 204 : 202);
    });
  }
  app.post('/connectors/:name/restart', async (c) => {
    const connector = connectorOf(c);
    const { name, status } = connector;
    const [includesTasks, onlyFailed] = ['includeTasks', 'onlyFailed'].map((flag) => c.req.query(flag) === 'true');
    const isChosen = ({ state }: Status): boolean => !onlyFailed || state === 'FAILED';
    const restarting = <Some extends Status>(some: Some): Some =>
      isChosen(some) ? { ...some, state: 'RESTARTING', trace: undefined } : some;
    // A connector has no work apart from its tasks, so they restart with it.
    if (isChosen(status)) await connectors.restart(name);
    else for (const { id } of includesTasks ? status.tasks.filter(isChosen) : []) await connectors.restart(name, id);
    if (!includesTasks && !onlyFailed) return c.body(null, 204);
    return c.json(
      views.status(connector, {
        ...restarting(status),
        tasks: includesTasks ? status.tasks.map(restarting) : status.tasks,
      }),
      202,
    );
  });

  app.get('/connectors/:name/tasks', (c) => {
    const { name, given, status } = connectorOf(c);
    return c.json(status.tasks.map(({ id }) => ({ id: { connector: name, task: id }, config: withoutSecrets(given) })));
  });
  app.get('/connectors/:name/tasks/:task/status', (c) => c.json(views.state(connectorOf(c), taskOf(c))));
  app.post('/connectors/:name/tasks/:task/restart', async (c) => {
    await connectors.restart(c.req.param('name'), taskOf(c).id);
    return c.body(null, 204);
  });

  const topicsOf = (name: string): Set<string> =>
    connectors.has(name) ? connectors.get(name).activeTopics : new Set();
  app.get('/connectors/:name/topics', (c) =>
    c.json({ [c.req.param('name')]: { topics: [...topicsOf(c.req.param('name'))] } }),
  );
  app.put('/connectors/:name/topics/reset', (c) => {
    topicsOf(c.req.param('name')).clear();
    return c.body(null, 202);
  });

  app.get('/connectors/:name/offsets', async (c) =>
    c.json({ offsets: await withBroker((signal) => connectors.offsets(c.req.param('name'), signal)) }),
  );
  app.on(['PATCH', 'DELETE'], '/connectors/:name/offsets', async (c) => {
    const { name } = connectorOf(c);
    const offsets = c.req.method === 'DELETE' ? 'reset' : offsetsIn(jsonBody(c, JSON.parse));
    await withBroker((signal) => connectors.setOffsets(name, offsets, signal));
    return c.json({ message: `The offsets of ${name} have been ${offsets === 'reset' ? 'reset' : 'altered'}.` });
  });
}
