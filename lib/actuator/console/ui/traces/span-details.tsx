import { Fields } from '../components/fields.js';
import { ServiceName } from '../components/service.js';
import { formatMs } from '../format.js';
import type { SpanRow } from './span-tree.js';

export function SpanDetails({ row }: { row: SpanRow }) {
  const { name, id, kind, timestamp, tags = {}, annotations = [] } = row.span;
  const { error, ...attributes } = tags;
  const events = annotations.map((event): [string, string] => [
    `event at +${formatMs((event.timestamp - timestamp) / 1000)}`,
    event.value,
  ]);
  return (
    <section class="card span-details" aria-label="Span">
      <header>
        <h2>{name}</h2>
        <ServiceName name={row.service} />
        <span class="muted end">
          {kind?.toLowerCase() ?? 'internal'} span <code>{id}</code>
        </span>
      </header>
      {row.failed && <p class="failure">{error && error !== 'true' ? error : 'Failed'}</p>}
      <Fields
        entries={[...Object.entries(attributes).sort(([a], [b]) => a.localeCompare(b)), ...events]}
      />
    </section>
  );
}
