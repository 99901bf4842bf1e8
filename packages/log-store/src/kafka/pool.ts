import { ArcticError } from '@arctic-lake/core';
import type { Settings } from '../topics/client-properties.js';
import type { Address } from './addresses.js';
import { Broker } from './broker.js';
import { Connection, type ConnectionSettings } from './connection.js';
import { CODE } from './error-codes.js';
import { type Login, loginOf } from './sasl.js';
import { tlsOptionsOf } from './tls.js';

/** How a client reaches its brokers. */
export interface Access extends ConnectionSettings {
  readonly login: Login | undefined;
  readonly setupTimeout: number;
  readonly timeout: number;
}

export function accessOf(settings: Settings): Access {
  const protocol = settings('security.protocol');
  return {
    clientId: settings('client.id'),
    tls: protocol.endsWith('SSL') ? tlsOptionsOf(settings) : undefined,
    login: protocol.startsWith('SASL') ? loginOf(settings) : undefined,
    // A fetch may go over its size by one batch, and the list of a large cluster's topics is long.
    maxReplyBytes: settings('fetch.max.bytes') + settings('decompression.max.bytes') + 64 * 2 ** 20,
    setupTimeout: settings('socket.connection.setup.timeout.ms'),
    timeout: settings('request.timeout.ms'),
  };
}

/** A listener that wants a login hangs up at the first real request. Asked for a login, it says so. */
async function refuseIfLoginNeeded(broker: Broker): Promise<void> {
  const { errorCode, enabledMechanisms } = await broker.call('SaslHandshake', { mechanism: 'NONE' });
  if (errorCode !== CODE.unsupportedMechanism || enabledMechanisms.length === 0) return;
  const problem = `${broker.connection.address} needs a login with ${enabledMechanisms.join(' or ')}.`;
  throw new ArcticError('SERVICE_REFUSED', `${problem} Set 'security.protocol' to SASL_SSL or SASL_PLAINTEXT.`);
}

interface Entry {
  readonly connection: Connection;
  readonly broker: Promise<Broker>;
  expiry: number;
}

/** One connection to each broker, until the signal is aborted. Whoever makes a broker wait needs a pool of their own. */
export class Pool {
  private readonly entries = new Map<Address, Entry>();

  constructor(
    private readonly access: Access,
    private readonly signal: AbortSignal,
  ) {}

  broker(address: Address): Promise<Broker> {
    const known = this.entries.get(address);
    if (known && !known.connection.failure && performance.now() < known.expiry) return known.broker;
    known?.connection.retire();
    const connection = new Connection(address, this.access, this.signal);
    const broker = this.open(connection, known?.connection.replies === 1);
    broker.catch((error: Error) => connection.fail(error));
    this.entries.set(address, { connection, broker, expiry: Infinity });
    return broker;
  }

  private async open(connection: Connection, lastWasCutShort: boolean): Promise<Broker> {
    const { login, setupTimeout, timeout } = this.access;
    const broker = await Broker.greet(connection, setupTimeout, timeout);
    if (login) {
      const started = performance.now();
      const lifetime = await login(broker, this.signal);
      // A new connection takes over before the broker ends the session.
      const entry = this.entries.get(connection.address);
      if (entry?.connection === connection) entry.expiry = started + 0.8 * lifetime;
    } else if (lastWasCutShort) await refuseIfLoginNeeded(broker);
    return broker;
  }
}
