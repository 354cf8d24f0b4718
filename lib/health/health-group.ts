import { isWithin, overlap, relaxed } from './component-path.js';
import type { HealthStatus } from './health.js';
import type { HealthGroupSettings, HealthVisibility } from './health.options.js';

const DEFAULT_ORDER = ['DOWN', 'OUT_OF_SERVICE', 'UP', 'UNKNOWN'];
const DEFAULT_MAPPING = { DOWN: 503, OUT_OF_SERVICE: 503 };

const inLowerCase = (path: readonly string[]) => path.map((name) => name.toLowerCase());
const pathOf = (member: string) => (member === '*' ? [] : inLowerCase(member.split('/')));

/** Some components, and the rules by which they are combined and shown. The root is one too. */
export class HealthGroup {
  readonly showDetails: HealthVisibility;
  readonly showComponents: HealthVisibility;
  readonly additionalPath: string | undefined;

  private readonly included: string[][];
  private readonly excluded: string[][];
  private readonly order: string[];
  private readonly httpMapping: Map<string, number>;

  constructor(private readonly settings: Partial<HealthGroupSettings>) {
    const { include = [], exclude = [], status } = settings;
    this.showDetails = settings.showDetails ?? 'never';
    this.showComponents = settings.showComponents ?? this.showDetails;
    this.additionalPath = settings.additionalPath;
    this.included = (include.length > 0 ? include : ['*']).map(pathOf);
    this.excluded = exclude.map(pathOf);
    this.order = (status?.order ?? DEFAULT_ORDER).map(relaxed);
    this.httpMapping = new Map(
      Object.entries(status?.httpMapping ?? DEFAULT_MAPPING).map(([key, code]) => [
        relaxed(key),
        code,
      ]),
    );
  }

  /** Whether the component, or a part of it, is a member. */
  covers(component: readonly string[]): boolean {
    const path = inLowerCase(component);
    return (
      this.included.some((member) => overlap(path, member)) &&
      !this.excluded.some((member) => isWithin(path, member))
    );
  }

  /** The names in `include` and `exclude` that none of these components answers to. */
  strangersTo(components: readonly (readonly string[])[]): string[] {
    const { include = [], exclude = [] } = this.settings;
    return [...include, ...exclude].filter(
      (member) => !components.some((path) => overlap(inLowerCase(path), pathOf(member))),
    );
  }

  /** DEGRADED counts as UP, unless the order gives it a place. */
  readonly aggregate = (statuses: readonly HealthStatus[]): HealthStatus => {
    const ranksDegraded = this.order.includes('degraded');
    const counted = statuses.map((one) => (one === 'DEGRADED' && !ranksDegraded ? 'UP' : one));
    const ranked = this.order.flatMap((code) => counted.filter((one) => relaxed(one) === code));
    return ranked[0] ?? 'UNKNOWN';
  };

  httpStatusOf(status: HealthStatus): number {
    return this.httpMapping.get(relaxed(status)) ?? 200;
  }
}
