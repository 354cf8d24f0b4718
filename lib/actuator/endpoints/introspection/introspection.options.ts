import type { EnvironmentBinding } from '../../../config/environment.js';
import type { EntriesOf } from '../../../config/schema.js';

export interface IntrospectionOptions {}

export const introspectionEntries = {} satisfies EntriesOf<IntrospectionOptions>;

export const introspectionVariables: EnvironmentBinding[] = [];
