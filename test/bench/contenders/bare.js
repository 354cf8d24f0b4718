/** Nest alone: what the others' cost is measured from. */
export function setUp() {
  return {};
}
