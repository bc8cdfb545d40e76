import { createHash, timingSafeEqual } from 'node:crypto';

/** Compares in constant time. It compares digests, as they have one length. */
export function isSameSecret(given: string, wanted: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(wanted));
}
