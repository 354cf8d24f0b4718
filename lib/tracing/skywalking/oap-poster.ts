import { endpointUrl } from '../../context/otlp-exporter.js';
import { type JsonPoster, jsonPoster } from '../export/json-poster.js';
import type { SkyWalkingSettings } from './skywalking.options.js';

/** Posts to one route of the OAP's HTTP API, whose bodies are its protobuf messages as JSON. */
export function oapPoster(
  { endpoint, token, timeout }: SkyWalkingSettings,
  path: string,
): JsonPoster {
  return jsonPoster(endpointUrl(endpoint, path), token ? { authentication: token } : {}, timeout);
}

/** The protocol's `KeyStringValuePair`. */
export interface Tag {
  key: string;
  value: string;
}
