import {
  type BeforeApplicationShutdown,
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { InvalidOptionsError } from '../../config/resolve-options.js';
import { Shutdown } from '../../context/shutdown.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings } from '../actuator.options.js';
import { Exposure } from '../exposure.js';
import { ManagementServer } from '../transport/management-server.js';
import { AdminServer } from './admin-server.js';
import { Registration } from './registration.js';

/** Keeps the app registered with Spring Boot Admin, which forgets its apps when it restarts. */
@Injectable()
export class AdminClient implements OnApplicationBootstrap, BeforeApplicationShutdown {
  private readonly logger = new Logger('SpringBootAdmin');
  private readonly ids = new Map<AdminServer, string>();
  private servers: readonly AdminServer[] = [];
  private timer: NodeJS.Timeout | undefined;
  private running: Promise<void> | undefined;
  private outcome: AdminServer | 'failed' | undefined;

  constructor(
    @Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings,
    private readonly registration: Registration,
    private readonly management: ManagementServer,
    private readonly adapterHost: HttpAdapterHost,
    private readonly shutdown: Shutdown,
    exposure: Exposure,
  ) {
    if (settings.admin && !exposure.serves('health')) {
      throw new InvalidOptionsError(
        'actuator.admin needs the health endpoint, which actuator.exposure or actuator.access turns off',
      );
    }
  }

  async onApplicationBootstrap(): Promise<void> {
    const { admin, port } = this.settings;
    if (!admin) return;
    if (!this.adapterHost.httpAdapter && port === undefined) {
      return this.logger.warn('Not registering: an app without HTTP needs actuator.port');
    }
    await this.management.start();
    this.servers = admin.url.map((url) => new AdminServer(url, admin));
    this.timer = setInterval(() => this.refresh(), admin.period).unref();
    if (this.adapterHost.httpAdapter) this.adapterHost.listen$.subscribe(() => this.refresh());
    else this.refresh();
  }

  /** Begins before the ports close, so that the server does not see the app go offline. */
  beforeApplicationShutdown(): void {
    clearInterval(this.timer);
    this.servers = [];
    if (!this.settings.admin?.autoDeregistration) return;
    const leaving = this.deregister();
    this.shutdown.onFlush('the deregistration from Spring Boot Admin', () => leaving);
  }

  private refresh(): void {
    this.running ??= this.register().finally(() => (this.running = undefined));
  }

  private async register(): Promise<void> {
    const body = this.registration.body();
    if (!body) return this.fail('the app listens on no TCP port, so set actuator.admin.serviceUrl');
    const failures: string[] = [];
    for (const server of this.servers) {
      try {
        const id = await server.register(body);
        this.ids.set(server, id);
        if (this.outcome !== server) this.logger.log(`Registered with ${server.url} as ${id}`);
        this.outcome = server;
        return;
      } catch (error) {
        failures.push(`${server.url}: ${reasonOf(error)}`);
      }
    }
    this.fail(failures.join('; '));
  }

  /** Only the first failure of a run is a warning. */
  private fail(reason: string): void {
    this.logger[this.outcome === 'failed' ? 'debug' : 'warn'](
      `Could not register, and will keep trying: ${reason}`,
    );
    this.outcome = 'failed';
  }

  private async deregister(): Promise<void> {
    await this.running;
    const calls = [...this.ids].map(([server, id]) =>
      server
        .deregister(id)
        .catch((error: unknown) => this.logger.warn(`Could not deregister: ${reasonOf(error)}`)),
    );
    this.ids.clear();
    await Promise.all(calls);
  }
}

/** Fetch's own message is always "fetch failed". */
function reasonOf(error: unknown): string {
  const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
  return cause?.message || cause?.code || message;
}
