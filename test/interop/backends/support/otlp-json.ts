/** The items of one signal in some OTLP requests, each with its resource, scope and plain attributes. */
export function itemsOf(requests: any[], signal: 'Spans' | 'Metrics' | 'Logs'): any[] {
  return requests
    .flatMap((request) => request[`resource${signal}`] ?? [])
    .flatMap(({ resource, [`scope${signal}`]: scopes }) =>
      scopes.flatMap(({ scope, spans, metrics, logRecords }: any) =>
        (spans ?? metrics ?? logRecords).map((item: any) => ({
          ...item,
          resource: attributesOf(resource.attributes),
          scope: scope.name,
          attributes: attributesOf(item.attributes),
        })),
      ),
    );
}

export function attributesOf(pairs: any[] = []): Record<string, any> {
  return Object.fromEntries(pairs.map(({ key, value }) => [key, valueOf(value)]));
}

function valueOf({ arrayValue, kvlistValue, intValue, ...scalar }: any): unknown {
  if (arrayValue) return (arrayValue.values ?? []).map(valueOf);
  if (kvlistValue) return attributesOf(kvlistValue.values);
  return intValue === undefined ? (Object.values(scalar)[0] ?? null) : Number(intValue);
}
