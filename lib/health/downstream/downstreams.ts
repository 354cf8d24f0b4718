import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { Inject, Injectable } from '@nestjs/common';
import { FetchHealthIndicator, HealthIndicatorService } from '@nestjs/terminus';
import { Service } from '../../config/service.options.js';
import { headersWithCredentials } from '../../config/url-credentials.js';
import { Health, type HealthStatus } from '../health.js';
import { HEALTH_SETTINGS, type HealthSettings } from '../health.options.js';
import { messageOf } from '../presentable.js';
import type { DownstreamSettings } from './downstream.options.js';
import { reportedStatus } from './reported-status.js';
import { MAX_TRAIL_LENGTH, type Trail, TRAIL_HEADER } from './trail.js';

/** Checks other services over HTTP and TCP, through Terminus. */
@Injectable()
export class Downstreams {
  /** The same for all replicas, so that a circle through a load balancer is seen too. */
  private readonly mark: string;

  constructor(
    @Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings,
    private readonly terminus: HealthIndicatorService,
    private readonly http: FetchHealthIndicator,
    service: Service,
  ) {
    const addresses = Object.values(settings.downstream).map(({ url }) => addressOf(new URL(url)));
    const identity = [service.name, ...addresses].join();
    this.mark = createHash('sha256').update(identity).digest('hex').slice(0, 12);
  }

  /** Whether a check has come full circle, or has gone far enough. */
  endsHere(trail: Trail): boolean {
    return trail.includes(this.mark) || trail.length >= MAX_TRAIL_LENGTH;
  }

  /** Never rejects. */
  async check(name: string, target: DownstreamSettings, trail: Trail): Promise<Health> {
    const url = new URL(target.url);
    let reported: HealthStatus | undefined;
    const attempt =
      url.protocol === 'tcp:'
        ? this.terminus.check(name).attempt(({ signal }) => reach(url, signal))
        : this.http.pingCheck(name, addressOf(url) + url.search, {
            headers: {
              ...headersWithCredentials(url, target.headers),
              [TRAIL_HEADER]: [...trail, this.mark].join(),
            },
            // A redirect to a login page would end in a 200 that says nothing about health.
            fetch: (address, init) => fetch(address, { ...init, redirect: 'manual' }),
            async verify(response) {
              reported = await reportedStatus(response);
              if (reported !== 'DOWN' && reported !== 'OUT_OF_SERVICE') return response.ok;
              throw new Error(`It reports ${reported}`);
            },
          });
    attempt.withTimeout(target.timeout ?? this.settings.timeout);
    if (target.optional) attempt.degradedOnFailure();

    const { status, message, ...rest } = (await attempt)[name] as Record<string, unknown>;
    const details = { url: addressOf(url), error: message, ...rest };
    if (status === 'down') {
      return reported === 'OUT_OF_SERVICE' ? Health.outOfService(details) : Health.down(details);
    }
    if (status === 'degraded' || reported === 'DEGRADED') return Health.degraded(details);
    return reported === 'UNKNOWN' ? Health.unknown(details) : Health.up(details);
  }
}

/** Without the credentials and the query, where secrets are. */
const addressOf = ({ protocol, host, pathname }: URL) => `${protocol}//${host}${pathname}`;

async function reach({ hostname, port }: URL, signal: AbortSignal): Promise<void> {
  const socket = connect(Number(port), hostname.replace(/^\[|\]$/g, ''));
  try {
    await once(socket, 'connect', { signal });
  } catch (error) {
    throw new Error(messageOf(error as Error), { cause: error });
  } finally {
    socket.destroy();
  }
}
