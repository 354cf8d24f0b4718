import { b3Format, b3MultiFormat } from './b3.format.js';
import type { PropagationFormat } from './propagation.options.js';
import type { FormatSetup, TraceFormat } from './trace-format.js';
import { w3cFormat } from './w3c.format.js';

type Loader = (setup: FormatSetup) => TraceFormat | Promise<TraceFormat>;

const pinpoint = () => import('../pinpoint/pinpoint.format.js');

/** A format that few apps use imports its file here, so that the others never load it. */
const FORMATS: Record<PropagationFormat, Loader> = {
  w3c: () => w3cFormat,
  b3: () => b3Format,
  'b3-multi': () => b3MultiFormat,
  sw8: async (setup) => (await import('../skywalking/sw8.format.js')).sw8Format(setup),
  pinpoint: async (setup) => (await pinpoint()).pinpointFormat(setup),
};

/** The formats that an app writes, and those that it reads, in order. */
export interface Formats {
  readonly produce: readonly TraceFormat[];
  readonly consume: readonly TraceFormat[];
  /** Added to the `tracestate` of each outgoing call. */
  readonly stateMembers: readonly (readonly [key: string, value: string])[];
}

/** A format that is in both lists is made once. */
export async function loadFormats(setup: FormatSetup): Promise<Formats> {
  const { settings } = setup;
  // SkyWalking joins segments by nothing but this header.
  const implied: PropagationFormat[] = settings.skywalking ? ['sw8'] : [];
  const produce = [...settings.propagation.produce, ...implied];
  const consume = [...settings.propagation.consume, ...implied];

  const loaded = new Map<PropagationFormat, TraceFormat>();
  for (const name of new Set([...produce, ...consume]))
    loaded.set(name, await FORMATS[name](setup));
  const pick = (names: PropagationFormat[]) => [...new Set(names)].map((name) => loaded.get(name)!);
  return {
    produce: pick(produce),
    consume: pick(consume),
    stateMembers: settings.pinpoint ? [await (await pinpoint()).callerMember(setup)] : [],
  };
}
