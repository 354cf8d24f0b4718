import type { IncomingMessage } from 'node:http';

/** What Express and the Node adapter leave on a request that reached a route. */
interface RoutedRequest extends IncomingMessage {
  route?: { path?: unknown; stack?: { handle?: { name?: string } }[] };
}

/** The template of the route that Express or the Node adapter matched. */
export function matchedRoute({ route }: RoutedRequest): string | undefined {
  // Under a global prefix, Express serves its 404s from a route with this relative path.
  return typeof route?.path === 'string' && route.path.startsWith('/') ? route.path : undefined;
}
