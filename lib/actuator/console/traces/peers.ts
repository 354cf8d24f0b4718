import { Inject, Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { headersWithCredentials } from '../../../config/url-credentials.js';
import { warnRarely } from '../../../context/failures.js';
import { untraced } from '../../../context/untraced.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../../actuator.options.js';
import type { PeerFailure } from '../console.interface.js';
import type { PeerSettings } from '../console.options.js';

const MAX_ANSWER_MIB = 16;

/** What the peers that answered hold, and why the others are missing. */
export interface PeerAnswers<T> {
  readonly parts: T[];
  readonly failedPeers: PeerFailure[];
}

export const NO_ANSWERS: PeerAnswers<never> = { parts: [], failedPeers: [] };

/** Asks the configured peers, and no other address, for their own parts of traces. */
@Injectable()
export class Peers {
  private readonly peers: readonly PeerSettings[];

  constructor(@Inject(ACTUATOR_SETTINGS) settings: ActuatorSettings) {
    this.peers = settings.peers.map(withCredentialsInHeaders);
  }

  /** `path` is below `traces`. With `mayLack`, a 404 means that the peer has no part. */
  async ask<T>(
    path: string,
    schema: v.GenericSchema<unknown, T>,
    { mayLack = false } = {},
  ): Promise<PeerAnswers<T>> {
    const askOne = async (peer: PeerSettings): Promise<PeerAnswers<T>> => {
      try {
        const response = await call(peer, path);
        if (response.ok) {
          const part = v.parse(schema, await readJson(response), { abortEarly: true });
          return { parts: [part], failedPeers: [] };
        }
        await response.body?.cancel();
        if (response.status === 404 && mayLack) return NO_ANSWERS;
        throw new Error(`it answered ${response.status}`);
      } catch (error) {
        const reason = reasonFor(error as Error, peer);
        warnRarely(`peer ${peer.url}`, `The traces of ${peer.url} are left out: ${reason}`);
        return { parts: [], failedPeers: [{ url: peer.url, reason }] };
      }
    };
    const answers = await Promise.all(this.peers.map(askOne));
    return {
      parts: answers.flatMap(({ parts }) => parts),
      failedPeers: answers.flatMap(({ failedPeers }) => failedPeers),
    };
  }
}

function withCredentialsInHeaders(peer: PeerSettings): PeerSettings {
  const address = new URL(peer.url);
  const url = address.origin + address.pathname.replace(/\/$/, '');
  return { ...peer, url, headers: headersWithCredentials(address, peer.headers) };
}

function call({ url, headers, timeout }: PeerSettings, path: string): Promise<Response> {
  return untraced(() =>
    fetch(`${url}/traces/${path}`, {
      headers: { accept: 'application/json', ...headers },
      // A redirect would take the call to an address that nobody configured.
      redirect: 'manual',
      signal: AbortSignal.timeout(timeout),
    }),
  );
}

async function readJson(response: Response): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    bytes += chunk.length;
    if (bytes > MAX_ANSWER_MIB * 2 ** 20) {
      throw new Error(`its answer is larger than ${MAX_ANSWER_MIB} MiB`);
    }
    chunks.push(chunk);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}

/** Never quotes the answer, which may be any page of any server. */
function reasonFor(error: Error, peer: PeerSettings): string {
  if (error.name === 'TimeoutError') return `it did not answer within ${peer.timeout} ms`;
  if (error instanceof SyntaxError || v.isValiError(error)) return 'its answer is not trace data';
  const { code } = (error.cause ?? {}) as { code?: string };
  return code ? `the connection failed (${code})` : error.message;
}
