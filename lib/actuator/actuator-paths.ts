import { Inject, Injectable } from '@nestjs/common';
import type { ActuatorPort } from './actuator-exchange.js';
import { ACTUATOR_SETTINGS, type ActuatorSettings, NO_PORT } from './actuator.options.js';

/** A second path for an operation, outside the base path. */
export interface PathAlias {
  /** Such as `/livez`. */
  readonly path: string;
  /** Without a management port, both mean the app's port. */
  readonly port: ActuatorPort;
  /** The segments below the base path that it stands for, such as `['health', 'liveness']`. */
  readonly target: readonly string[];
}

/** Which paths are the actuator's, on which port. */
@Injectable()
export class ActuatorPaths {
  private readonly aliases: PathAlias[] = [];
  private readonly ownPort: ActuatorPort;
  private roots: readonly string[] = [];

  constructor(@Inject(ACTUATOR_SETTINGS) private readonly settings: ActuatorSettings) {
    this.ownPort = settings.port === undefined ? 'server' : 'management';
  }

  /** To be called from a provider's constructor, so that it comes before routing. */
  alias(alias: PathAlias): void {
    if (this.settings.port === NO_PORT) return;
    this.aliases.push(this.ownPort === 'server' ? { ...alias, port: 'server' } : alias);
  }

  /** Settles what is ours on the app's port: the roots with all below them, and single paths. */
  claim(endpointIds: readonly string[]): { roots: readonly string[]; singles: string[] } {
    const { basePath } = this.settings;
    // With the base path `/`, all that is not an endpoint stays the app's.
    if (this.ownPort === 'server')
      this.roots = basePath ? [basePath] : endpointIds.map((id) => `/${id}`);
    const singles = this.aliases.filter(({ port }) => port === 'server').map(({ path }) => path);
    return { roots: this.roots, singles };
  }

  isOnAppPort(path: string): boolean {
    for (const root of this.roots) {
      if (path.startsWith(root) && (path.length === root.length || path[root.length] === '/'))
        return true;
    }
    return this.aliases.length > 0 && this.aliasAt(path, 'server') !== undefined;
  }

  aliasAt(path: string, port: ActuatorPort): PathAlias | undefined {
    return this.aliases.find((alias) => alias.path === path && alias.port === port);
  }

  /**
   * The decoded segments below the base path. Every rule is applied to these and never to the text,
   * and a spelling that the app's router lets through but Spring would not has none.
   */
  segmentsOf(path: string, port: ActuatorPort): readonly string[] | undefined {
    const { basePath } = this.settings;
    if (port !== this.ownPort) return undefined;
    if (path === basePath || path === `${basePath}/`) return [];
    if (!path.startsWith(`${basePath}/`)) return undefined;
    try {
      const segments = path
        .slice(basePath.length + 1)
        .split('/')
        .map(decodeURIComponent);
      return segments.some((segment) => /^\.{0,2}$/.test(segment)) ? undefined : segments;
    } catch {
      return undefined;
    }
  }
}
