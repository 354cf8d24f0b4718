import { Inject, Injectable } from '@nestjs/common';
import { InvalidOptionsError } from '../config/resolve-options.js';
import { HealthGroup } from './health-group.js';
import { HEALTH_SETTINGS, type HealthSettings } from './health.options.js';

const PROBES = [
  { name: 'liveness', include: ['livenessState'], path: 'server:/livez' },
  { name: 'readiness', include: ['readinessState'], path: 'server:/readyz' },
];

/** The root, the two probes and the app's own groups. */
@Injectable()
export class HealthGroups {
  readonly root: HealthGroup;
  readonly named = new Map<string, HealthGroup>();

  constructor(@Inject(HEALTH_SETTINGS) private readonly settings: HealthSettings) {
    const { showDetails, showComponents, status, groups, probes } = settings;
    this.root = new HealthGroup({ showDetails, showComponents, status });

    const probePaths = new Map<string, string>();
    for (const { name, include, path } of probes.enabled ? PROBES : []) {
      if (probes.addAdditionalPaths) probePaths.set(name, path);
      // As in Spring, the automatic probes take nothing from the global settings.
      this.named.set(name, new HealthGroup({ include, additionalPath: probePaths.get(name) }));
    }
    for (const [name, own] of Object.entries(groups)) {
      const group = new HealthGroup({
        ...own,
        showDetails: own.showDetails ?? showDetails,
        showComponents: own.showComponents ?? showComponents,
        status: {
          order: own.status.order ?? status.order,
          httpMapping: own.status.httpMapping ?? status.httpMapping,
        },
        additionalPath: own.additionalPath ?? probePaths.get(name),
      });
      this.named.set(name, group);
    }
  }

  /** The first name of a path is tried as a group, then as a component of the root. */
  locate(path: readonly string[]): { group: HealthGroup; component: readonly string[] } {
    const group = this.named.get(path[0] ?? '');
    return group ? { group, component: path.slice(1) } : { group: this.root, component: path };
  }

  /** Throws when a group cannot mean what its author intended. */
  validate(components: readonly (readonly string[])[]): void {
    const problems: string[] = [];
    const names = components.map((path) => path.join('/')).sort();
    const paths = new Set<string | undefined>();
    for (const [name, group] of this.named) {
      const subject = `health.groups.${name}`;
      if (components.some(([first]) => first === name)) {
        problems.push(`${subject} has the name of a health component, and would hide it`);
      }
      if (group.additionalPath && paths.has(group.additionalPath)) {
        problems.push(`${subject}.additionalPath is '${group.additionalPath}', which is taken`);
      }
      paths.add(group.additionalPath);
      if (!this.settings.validateGroupMembership || !(name in this.settings.groups)) continue;
      for (const stranger of group.strangersTo(components)) {
        problems.push(`${subject} names '${stranger}', but the components are ${names.join(', ')}`);
      }
    }
    if (problems.length > 0) throw new InvalidOptionsError(...problems);
  }
}
