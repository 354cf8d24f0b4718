export { InfoContributor } from './info-contributor.decorator.js';
export type { InfoOptions } from './info.options.js';
