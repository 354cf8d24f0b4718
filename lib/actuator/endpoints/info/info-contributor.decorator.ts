import { SetMetadata } from '@nestjs/common';

export const INFO_CONTRIBUTOR = Symbol('info contributor');

/**
 * Makes a provider's method an entry of `/actuator/info`. It is called at each request, and may be
 * async. If it throws or takes more than three seconds, the entry is left out.
 *
 * @example
 * @InfoContributor('catalog')
 * describe() { return { products: this.products.size }; }
 */
export function InfoContributor(name: string): MethodDecorator {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError("@InfoContributor needs the name of its entry, such as 'catalog'");
  }
  return SetMetadata(INFO_CONTRIBUTOR, name);
}
