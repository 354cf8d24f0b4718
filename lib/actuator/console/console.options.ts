import type { EnvironmentBinding } from '../../config/environment.js';
import type { EntriesOf } from '../../config/schema.js';

export interface ConsoleOptions {}

export const consoleEntries = {} satisfies EntriesOf<ConsoleOptions>;

export const consoleVariables: EnvironmentBinding[] = [];
