import type { Finding } from './findings.js';
import type { HealthStatus } from './health.js';

/** The health of the app, a group or a component. */
export interface HealthReport {
  readonly status: HealthStatus;
  /** What a single indicator said, with secrets masked. */
  readonly details?: Readonly<Record<string, unknown>>;
  /** The parts of a composite, by name. */
  readonly components?: Readonly<Record<string, HealthReport>>;
}

/** Builds the tree of findings whose paths share their first `depth` names. */
export function reportOf(
  findings: readonly Finding[],
  depth: number,
  aggregate: (statuses: HealthStatus[]) => HealthStatus,
): HealthReport {
  const leaf = findings.find(({ path }) => path.length === depth);
  if (leaf) return { status: leaf.status, ...(leaf.details && { details: leaf.details }) };

  const names = [...new Set(findings.map(({ path }) => path[depth]!))].sort();
  const components = names.map((name) => {
    const below = findings.filter(({ path }) => path[depth] === name);
    return [name, reportOf(below, depth + 1, aggregate)] as const;
  });
  return {
    status: aggregate(components.map(([, { status }]) => status)),
    components: Object.fromEntries(components),
  };
}
