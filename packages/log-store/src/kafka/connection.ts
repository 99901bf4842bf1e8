import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { ArcticError } from '@arctic-lake/core';
import { onAbort } from '../topics/waiting.js';
import { type Address, hostAndPort } from './addresses.js';
import { Transient } from './outage.js';
import { WireReader, WireWriter } from './wire.js';

export interface ConnectionSettings {
  readonly clientId: string;
  readonly tls: ConnectionOptions | undefined;
  readonly maxReplyBytes: number;
}

export interface RequestHead {
  readonly apiKey: number;
  readonly version: number;
  readonly flexible?: boolean;
  /** How long the broker may stay silent, once it is this request's turn. */
  readonly timeout: number;
}

interface Pending {
  readonly id: number;
  readonly timeout: number;
  resolve(reply: Buffer): void;
  reject(error: Error): void;
}

/** The first reply lists versions. The first bytes of TLS or HTTP, read as a size, are far more. */
const MAX_FIRST_REPLY = 2 ** 20;

/** A buffer for each read would keep the garbage collector busy. What is read is copied at once, so all can share it. */
const READ_BUFFER = Buffer.allocUnsafeSlow(2 ** 18);

/** One socket. A broker answers its requests in order, one at a time. Only a waiting request keeps the process alive. */
export class Connection {
  /** Set when it has ended. It is never opened again. */
  failure: Error | undefined;
  replies = 0;
  private readonly socket: Socket;
  private readonly pending: Pending[] = [];
  private readonly stopListening: () => void;
  private timer: NodeJS.Timeout | undefined;
  private lastId = 0;
  private retired = false;
  /** What is being filled: a reply's size, or else the reply. */
  private readonly size = Buffer.alloc(4);
  private target = this.size;
  private filled = 0;

  constructor(
    readonly address: Address,
    private readonly settings: ConnectionSettings,
    signal: AbortSignal,
  ) {
    signal.throwIfAborted();
    const { host, port } = hostAndPort(address);
    const servername = isIP(host) ? undefined : host;
    const onread = {
      buffer: READ_BUFFER,
      callback: (length: number) => (this.receive(READ_BUFFER.subarray(0, length)), true),
    };
    this.socket = settings.tls
      ? connectTls({ ...settings.tls, host, port, servername })
      : connect({ host, port, onread });
    this.socket.setNoDelay(true).setKeepAlive(true, 60_000).unref();
    this.socket.on('data', (chunk: Buffer) => this.receive(chunk));
    this.socket.on('error', (error) => this.fail(this.explain(error)));
    this.socket.on('close', () => this.fail(this.unreachable('closed the connection')));
    this.stopListening = onAbort([signal], (reason) => this.fail(reason));
  }

  async request(head: RequestHead, write: (writer: WireWriter) => void): Promise<WireReader> {
    if (this.failure) throw this.failure;
    const id = (this.lastId = (this.lastId + 1) % 2 ** 31);
    const writer = new WireWriter().int32(0).int16(head.apiKey).int16(head.version).int32(id);
    writer.string(this.settings.clientId).flexible = head.flexible ?? false;
    write(writer.tags());
    const frame = writer.tags().finish();
    frame.writeInt32BE(frame.length - 4);

    const reply = await new Promise<Buffer>((resolve, reject) => {
      if (this.pending.push({ id, timeout: head.timeout, resolve, reject }) === 1) this.watchFirst();
      this.socket.write(frame);
    });
    const reader = new WireReader(reply, head.flexible);
    reader.skipTags();
    return reader;
  }

  /** Ends it once its requests are answered. */
  retire(): void {
    this.retired = true;
    if (this.pending.length === 0) this.fail(this.unreachable('needs a new login'));
  }

  fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    clearTimeout(this.timer);
    this.stopListening();
    this.socket.destroy();
    for (const request of this.pending.splice(0)) request.reject(error);
  }

  private watchFirst(): void {
    clearTimeout(this.timer);
    const first = this.pending[0];
    const giveUp = (): void => this.fail(this.unreachable(`did not answer in ${first?.timeout} ms`));
    this.timer = first && setTimeout(giveUp, Math.min(first.timeout, 2 ** 31 - 1));
    if (this.retired) this.retire();
  }

  private receive(chunk: Buffer): void {
    this.timer?.refresh();
    for (let at = 0; at < chunk.length && !this.failure;) {
      const copied = chunk.copy(this.target, this.filled, at);
      at += copied;
      this.filled += copied;
      if (this.filled < this.target.length) return;
      this.filled = 0;
      if (this.target === this.size) this.expect(this.size.readInt32BE());
      else this.deliver(this.target);
    }
  }

  private expect(size: number): void {
    if (size < 4 || (this.replies === 0 && size > MAX_FIRST_REPLY)) return this.fail(this.notKafka());
    if (size > this.settings.maxReplyBytes) {
      const problem = `${this.address} sent a reply of ${size} bytes. Raise 'decompression.max.bytes' to take it.`;
      return this.fail(new ArcticError('LIMIT_EXCEEDED', problem));
    }
    this.target = Buffer.allocUnsafe(size);
  }

  private deliver(reply: Buffer): void {
    if (reply.readInt32BE() !== this.pending[0]?.id) return this.fail(this.notKafka());
    this.target = this.size;
    this.replies++;
    this.pending.shift()!.resolve(reply.subarray(4));
    this.watchFirst();
  }

  private explain(error: Error & { code?: string; reason?: string }): Error {
    const untrusted = Boolean((this.socket as Partial<TLSSocket>).authorizationError);
    if (this.replies > 0 || !(untrusted || /^ERR_(SSL|TLS)_/.test(error.code ?? ''))) {
      return this.unreachable(`cannot be reached (${error.code ?? error.message})`);
    }
    const advice =
      error.code === 'ERR_TLS_CERT_ALTNAME_INVALID'
        ? "Use a name that the certificate has, or set 'ssl.endpoint.identification.algorithm' to nothing."
        : untrusted
          ? "Set 'ssl.truststore.location' to the certificate of the broker's authority."
          : "Check 'security.protocol', and whether the broker needs the certificate of 'ssl.keystore.location'.";
    return new ArcticError(
      'SERVICE_REFUSED',
      `TLS with ${this.address} failed: ${error.reason ?? error.message}. ${advice}`,
    );
  }

  private unreachable(problem: string): Transient {
    // A listener without TLS just hangs up on it, as a broker that is starting may.
    const doubt = this.settings.tls && this.replies === 0 && this.socket.bytesWritten > 0 && !/REFUSED/.test(problem);
    const hint = doubt ? "; if it is running, check 'security.protocol'" : '';
    return new Transient(`${this.address} ${problem}${hint}`, { unreachable: true });
  }

  private notKafka(): ArcticError {
    const advice = "Check 'bootstrap.servers', and whether 'security.protocol' must be SSL or SASL_SSL.";
    return new ArcticError('SERVICE_REFUSED', `${this.address} does not answer as Kafka does. ${advice}`);
  }
}
