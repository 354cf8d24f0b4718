import { maskUrlSecrets } from '../config/secrets.js';
import { errorName } from '../context/error-name.js';

const MAX_CAUSES = 5;

/** Keeps only what is safe and useful: a client's error may hold its whole request. */
export function serializeError(error: unknown, depth = 0): unknown {
  if (!(error instanceof Error)) return error;
  const hasCause = error.cause instanceof Error && depth < MAX_CAUSES;
  return {
    type: errorName(error),
    message: maskUrlSecrets(error.message),
    stack: error.stack && maskUrlSecrets(error.stack),
    cause: hasCause ? serializeError(error.cause, depth + 1) : undefined,
  };
}
