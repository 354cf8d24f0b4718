/** Options of an {@link EndpointResponse}. */
export interface EndpointResponseOptions {
  /** Default: 200. */
  status?: number;
  /** Default: the negotiated one of the operation's `produces`. */
  mediaType?: string;
  headers?: Record<string, string>;
}

/**
 * An operation's result with its own status, media type or headers. Bytes and streams are sent as
 * they are, and so is text under a media type that is not JSON. All else is sent as JSON.
 */
export class EndpointResponse {
  constructor(
    readonly body: unknown,
    readonly options: EndpointResponseOptions = {},
  ) {}
}
