/** The short class name of a thrown value, for a tag. It never holds the value's own text. */
export function errorName(error: unknown): string {
  try {
    return (error as object | null | undefined)?.constructor?.name || 'Error';
  } catch {
    return 'Error';
  }
}
