import { unescape } from 'node:querystring';
import { basicAuthorization } from '../../config/url-credentials.js';
import { untraced } from '../../context/untraced.js';
import type { AdminSettings } from './admin.options.js';

const TIMEOUT_MS = 5000;

/** One Spring Boot Admin server's registration API. */
export class AdminServer {
  /** Without credentials, so it may be logged. */
  readonly url: string;
  private readonly headers: Record<string, string> = { accept: 'application/json' };

  constructor(url: string, settings: AdminSettings) {
    const parsed = new URL(url);
    this.url = parsed.origin + parsed.pathname.replace(/\/$/, '');
    const { username = unescape(parsed.username), password = unescape(parsed.password) } = settings;
    if (username) this.headers.authorization = basicAuthorization(username, password);
  }

  /** Resolves to the id that the server gave the app. */
  async register(registration: object): Promise<string> {
    const response = await this.send('POST', '/instances', JSON.stringify(registration));
    if (!response.ok) {
      await response.body?.cancel();
      throw new Error(`it answered ${response.status}`);
    }
    const answer = (await response.json().catch(() => null)) as { id?: unknown } | null;
    if (typeof answer?.id !== 'string') throw new Error('its answer has no id');
    return answer.id;
  }

  async deregister(id: string): Promise<void> {
    const response = await this.send('DELETE', `/instances/${encodeURIComponent(id)}`);
    await response.body?.cancel();
    if (!response.ok && response.status !== 404) {
      throw new Error(`${this.url} answered ${response.status}`);
    }
  }

  /** The calls are not the app's work, so they get no span, meter or ids. */
  private send(method: string, path: string, body?: string): Promise<Response> {
    return untraced(() =>
      fetch(this.url + path, {
        method,
        body,
        headers: { ...this.headers, ...(body && { 'content-type': 'application/json' }) },
        // A redirect leads to a login page, and the body may hold the actuator's password.
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      }),
    );
  }
}
