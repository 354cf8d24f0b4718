/** Headers that arrived, on any transport. Names are lower case, as Node gives them for HTTP. */
export type InboundHeaders = Readonly<Record<string, string | string[] | undefined>>;

/** Sets one header on something that is about to be sent. */
export type HeaderWriter = (name: string, value: string) => void;
