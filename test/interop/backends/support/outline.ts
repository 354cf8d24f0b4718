/** What every back end knows of a span. */
export interface OutlinedSpan {
  id: string;
  parentId?: string;
  service: string;
  kind: string;
  name: string;
  failed: boolean;
}

/** A trace as a tree of lines, in lower case as Zipkin has it. A span without its parent is left out. */
export function outline(spans: OutlinedSpan[], parentId?: string): string[] {
  return spans
    .filter((span) => span.parentId === parentId)
    .toSorted((a, b) => a.kind.localeCompare(b.kind))
    .flatMap(({ id, service, kind, name, failed }) => [
      `${service} ${kind} ${name}${failed ? ' (failed)' : ''}`.toLowerCase(),
      ...outline(spans, id).map((line) => `  ${line}`),
    ]);
}

/** The trace of each order of `placeOrders`. */
export const OUTLINES = {
  placed: [
    'order-service server post /api/order',
    '  order-service internal place order',
    '    order-service client post',
    '      inventory-service server post /api/inventory',
    '        inventory-service internal reserve stock',
    '    order-service producer publish order.placed',
    '      inventory-service consumer process order.placed',
  ],
  refused: [
    'order-service server post /api/order',
    '  order-service internal place order (failed)',
    '    order-service client post (failed)',
    '      inventory-service server post /api/inventory',
    '        inventory-service internal reserve stock (failed)',
  ],
  failed: [
    'order-service server post /api/order (failed)',
    '  order-service internal place order (failed)',
    '    order-service client post (failed)',
  ],
};

export const ORDER_KINDS = ['placed', 'refused', 'failed'] as const;
