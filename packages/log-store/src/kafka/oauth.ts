import { ArcticError } from '@arctic-lake/core';
import type { Settings } from '../topics/client-properties.js';
import { childOf } from '../topics/waiting.js';
import { Transient } from './outage.js';

export interface Token {
  readonly value: string;
  readonly extensions: Readonly<Record<string, string>>;
}

const ENDPOINT = 'sasl.oauthbearer.token.endpoint.url';

function parseAnswer(text: string): { access_token?: unknown; expires_in?: unknown } | null {
  try {
    return JSON.parse(text) as object | null;
  } catch {
    // The parser's message would quote the text, which may hold a token.
    return null;
  }
}

/** Exchanges client credentials for tokens, and keeps each for most of its life. */
export class TokenSource {
  private readonly url: URL;
  private readonly request: RequestInit;
  private readonly extensions: Token['extensions'];
  private readonly timeout: number;
  private kept: { readonly value: string; readonly until: number } | undefined;

  constructor(settings: Settings, jaas: ReadonlyMap<string, string>) {
    const url = settings(ENDPOINT) ?? '';
    const id = settings('sasl.oauthbearer.client.credentials.client.id') ?? jaas.get('clientId');
    const secret = settings('sasl.oauthbearer.client.credentials.client.secret') ?? jaas.get('clientSecret');
    const scope = settings('sasl.oauthbearer.scope') ?? jaas.get('scope');
    if (!/^https?:\/\/[^/@]+(\/|$)/.test(url) || !URL.canParse(url) || id === undefined || secret === undefined) {
      const needs = `an HTTP or HTTPS address in '${ENDPOINT}', and a clientId and clientSecret in 'sasl.jaas.config'`;
      throw new ArcticError('INVALID_OPTION', `OAUTHBEARER needs ${needs}.`);
    }
    this.url = new URL(url);
    this.timeout = settings('request.timeout.ms');
    this.request = {
      method: 'POST',
      redirect: 'manual',
      headers: { authorization: `Basic ${Buffer.from(`${id}:${secret}`).toString('base64')}` },
      body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope ? { scope } : {}) }),
    };
    const extensions = [...jaas].filter(([key]) => key.startsWith('extension_'));
    this.extensions = Object.fromEntries(extensions.map(([key, value]) => [key.slice('extension_'.length), value]));
  }

  async token(signal: AbortSignal): Promise<Token> {
    if (!this.kept || performance.now() >= this.kept.until) {
      const { status, text } = await this.ask(signal);
      const problem = `the token endpoint at ${this.url.origin} answered with status ${status}`;
      if (status >= 500 || status === 429) throw new Transient(problem, { unreachable: true });
      const answer = parseAnswer(text);
      if (status !== 200 || typeof answer?.access_token !== 'string') {
        throw new ArcticError(
          'SERVICE_REFUSED',
          `No token: ${problem}. Check '${ENDPOINT}' and the client credentials.`,
        );
      }
      this.kept = {
        value: answer.access_token,
        until: performance.now() + 0.75 * 1000 * (Number(answer.expires_in) || 0),
      };
    }
    return { value: this.kept.value, extensions: this.extensions };
  }

  private async ask(signal: AbortSignal): Promise<{ status: number; text: string }> {
    const limited = childOf(signal);
    const timer = setTimeout(() => limited.abort(), this.timeout);
    try {
      const response = await fetch(this.url, { ...this.request, signal: limited.signal });
      return { status: response.status, text: await response.text() };
    } catch (error) {
      signal.throwIfAborted();
      const code = (error as { cause?: { code?: string } }).cause?.code ?? 'no answer';
      throw new Transient(`the token endpoint at ${this.url.origin} cannot be reached (${code})`, {
        unreachable: true,
      });
    } finally {
      clearTimeout(timer);
      limited.abort();
    }
  }
}
