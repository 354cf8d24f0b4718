export type { InfoOptions } from './info.options.js';
