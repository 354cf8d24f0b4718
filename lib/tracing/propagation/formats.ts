import type { Service } from '../../config/service.options.js';
import { b3Format, b3MultiFormat } from './b3.format.js';
import type { PropagationFormat, PropagationSettings } from './propagation.options.js';
import type { TraceFormat } from './trace-format.js';
import { w3cFormat } from './w3c.format.js';

/** A format that few apps use imports its file here, so that the others never load it. */
const FORMATS: Record<PropagationFormat, (service: Service) => TraceFormat | Promise<TraceFormat>> =
  {
    w3c: () => w3cFormat,
    b3: () => b3Format,
    'b3-multi': () => b3MultiFormat,
  };

/** The formats that an app writes, and those that it reads, in order. */
export interface Formats {
  readonly produce: readonly TraceFormat[];
  readonly consume: readonly TraceFormat[];
}

/** A format that is in both lists is made once. */
export async function loadFormats(
  { produce, consume }: PropagationSettings,
  service: Service,
): Promise<Formats> {
  const loaded = new Map<PropagationFormat, TraceFormat>();
  for (const name of new Set([...produce, ...consume])) {
    loaded.set(name, await FORMATS[name](service));
  }
  const pick = (names: PropagationFormat[]) => [...new Set(names)].map((name) => loaded.get(name)!);
  return { produce: pick(produce), consume: pick(consume) };
}
