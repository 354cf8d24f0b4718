import { type OutgoingHttpHeaders, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { outside } from '../support/network.js';

/** Sends the path and headers exactly as given, where fetch would tidy or drop them. */
export function rawRequest(
  origin: string,
  path: string,
  headers: OutgoingHttpHeaders = {},
  method = 'GET',
) {
  return new Promise<{ status?: number; body: string }>((resolve, reject) => {
    outside(() =>
      request(origin, { path, method, headers, agent: false }, (response) => {
        text(response).then((body) => resolve({ status: response.statusCode, body }), reject);
      })
        .on('error', reject)
        .end(),
    );
  });
}
