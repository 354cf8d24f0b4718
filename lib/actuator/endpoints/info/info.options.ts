import * as v from 'valibot';
import type { EnvironmentBinding } from '../../../config/environment.js';
import { dictionary } from '../../../config/schema.js';

/** Entries of `/actuator/info`, shown as they are given. */
export type InfoOptions = Record<string, unknown>;

export const infoSchema = v.optional(dictionary(v.unknown()), {});

export const infoVariables: EnvironmentBinding[] = [];
